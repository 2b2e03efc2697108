//! The routine that simulates a fleet.

use crate::bridge::routines;
use fishfield_core::{Monitor, Result};
use fishfield_fishery::fleet::{simulate, Outcome, Spec};

fn fleet_simulate(spec: Spec, monitor: &Monitor) -> Result<Outcome> {
    simulate(&spec, monitor)
}

routines!(fleet: fleet_simulate);
