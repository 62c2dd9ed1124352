//! The progress line of a long search, shown only on a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use arcwise::Monitor;
use flatzinc::Scale;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use crate::report;
use crate::stream::Stream;

const FIRST: Duration = Duration::from_secs(1);
const PERIOD: Duration = Duration::from_millis(250);

/// Shows the line until it is dropped.
pub struct ProgressLine {
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl ProgressLine {
    pub fn show(monitor: Monitor, scale: Scale, stream: &Stream) -> Option<ProgressLine> {
        if !std::io::stderr().is_terminal() {
            return None;
        }
        let ((stop, stopped), stream) = (mpsc::channel(), stream.clone());
        let draw = move || {
            let mut last = (Instant::now(), 0);
            if stopped.recv_timeout(FIRST) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            let style = ProgressStyle::with_template("{wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner());
            let bar = ProgressBar::no_length().with_style(style);
            stream.share_terminal(bar.clone());
            while stopped.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout) {
                let figures = monitor.statistics();
                let rate = (figures.nodes - last.1) as f64 / last.0.elapsed().as_secs_f64();
                last = (Instant::now(), figures.nodes);
                let parts = [
                    figures.objective.map(|objective| format!(", best {}", scale.show(objective))),
                    figures.objective_bound.map(|bound| format!(", bound {}", scale.show(bound))),
                    report::gap(&figures, &scale).map(|gap| format!(", gap {:.2}%", 100.0 * gap)),
                ];
                let best: String = parts.into_iter().flatten().collect();
                let (rate, solutions, share) =
                    (HumanCount(rate as u64), HumanCount(figures.solutions), 100.0 * figures.explored);
                bar.set_message(format!(
                    "{rate} nodes/s, {solutions} solutions{best}, about {share:.1}% of the tree"
                ));
            }
            bar.finish_and_clear();
        };
        Some(ProgressLine { stop, thread: std::thread::Builder::new().spawn(draw).ok() })
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        // Either fails only if the line is gone already.
        let _ = (self.stop.send(()), self.thread.take().map(JoinHandle::join));
    }
}
