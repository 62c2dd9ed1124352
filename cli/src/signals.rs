//! What the signals ask of a run.

use anyhow::{Context, Result};

/// The exit codes that shells give to SIGHUP and SIGINT.
pub const HUNG_UP: u8 = 129;
pub const INTERRUPTED: u8 = 130;

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(unix), allow(dead_code))]
pub enum Signal {
    /// SIGINT or SIGTERM.
    Stop,
    /// SIGHUP: nobody asked for a stop, but the terminal is gone.
    Hangup,
    /// SIGUSR1.
    Save,
}

/// Calls `react` for each signal, on a thread of its own. One that would stop the run stays ignored if the parent
/// process had it so, as `nohup` does.
#[cfg(unix)]
pub fn listen(mut react: impl FnMut(Signal) + Send + 'static) -> Result<()> {
    use libc::{SIGHUP, SIGINT, SIGTERM, SIGUSR1};

    let caught = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&number| !is_ignored(number)).chain([SIGUSR1]);
    let meaning = |number| match number {
        SIGHUP => Signal::Hangup,
        SIGUSR1 => Signal::Save,
        _ => Signal::Stop,
    };
    let listener = signal_hook::iterator::Signals::new(caught).and_then(|mut signals| {
        std::thread::Builder::new().spawn(move || signals.forever().map(meaning).for_each(&mut react))
    });
    listener.map(drop).context("cannot catch signals")
}

#[cfg(not(unix))]
pub fn listen(mut react: impl FnMut(Signal) + Send + 'static) -> Result<()> {
    ctrlc::set_handler(move || react(Signal::Stop)).context("cannot catch signals")
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(number: libc::c_int) -> bool {
    // SAFETY: the record is plain data, and with no new action the call only fills it in.
    unsafe {
        let mut action = std::mem::zeroed::<libc::sigaction>();
        libc::sigaction(number, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
