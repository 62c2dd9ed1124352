//! The network that a search which learns runs.

use indexicals::{Interrupt, Network, PostError};
use propagator::{Engine, Halt, Plan};

use crate::depth_first::PostedModel;

/// Decompositions may add this many atoms and terms, and as many as the model has. That takes about 150 MB, so
/// memory follows the model.
const LEAST_ROOM: usize = 700_000;

#[derive(Default)]
pub(crate) struct LearningForm {
    /// The model decomposed, on the domains that its whole constraints leave at the root.
    pub network: Option<Network>,
    /// The engine that found those domains.
    pub posted: Option<PostedModel>,
    /// Why it stopped short of them. The network then has no constraints.
    pub halt: Option<Halt>,
}

impl LearningForm {
    /// The form of `model`, which is compiled as `plain`. Decompositions get the usual room, or `most_room` if that is less.
    pub fn of(model: &Network, plain: Plan, most_room: Option<usize>, interrupt: &Interrupt) -> LearningForm {
        let mut engine = Engine::new(plain);
        engine.go_alone();
        engine.set_interrupt(interrupt.clone());
        let halted = |halt: Halt| LearningForm {
            network: Some(model.unconstrained()),
            posted: None,
            halt: Some(halt),
        };
        if let Err(halt) = engine.propagate() {
            return halted(halt);
        }
        let room = (LEAST_ROOM + model.size()).min(most_room.unwrap_or(usize::MAX));
        if room == 0 {
            return LearningForm::default();
        }
        let network = match model.for_learning(engine.store(), room) {
            Ok(network) => Some(network),
            Err(PostError::Interrupted) => return halted(Halt::Interrupted),
            // The constraints explain themselves whole too.
            Err(PostError::Overflow(_) | PostError::TooLarge(_) | PostError::Argument(_)) => None,
        };
        LearningForm { network, posted: Some(PostedModel::new(engine)), halt: None }
    }
}
