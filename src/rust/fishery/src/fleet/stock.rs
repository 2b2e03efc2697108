//! One stock: Deriso-Schnute growth, pooled Beverton-Holt recruits, and movement.

use super::movement::{shares, Movement};
use super::spec::Species;
use fishfield_core::space::places::Point;
use fishfield_core::{Monitor, Result};
use std::collections::VecDeque;

const MOST_SETTLING_YEARS: usize = 20_000;

pub struct Stock<'a> {
    pub species: &'a Species,
    survival: f64,
    unfished_recruits: f64,
    settlement: Vec<f64>,
    movement: Movement,
}

#[derive(Clone)]
pub struct State {
    /// Each cell's biomass, and what the same fish weighed a year before. The second stands for
    /// the lagged terms of the delay-difference equation, which must travel with the fish.
    cells: Vec<[f64; 2]>,
    spare: Vec<[f64; 2]>,
    /// Biomass in the years whose offspring have yet to recruit, oldest first.
    spawners: VecDeque<f64>,
}

impl State {
    pub fn biomass(&self, cell: usize) -> f64 {
        self.cells[cell][0]
    }

    pub fn by_cell(&self) -> Vec<f64> {
        self.cells.iter().map(|cell| cell[0]).collect()
    }

    pub fn total(&self) -> f64 {
        self.cells.iter().map(|cell| cell[0]).sum()
    }

    pub fn thin(&mut self, cell: usize, left: f64) {
        self.cells[cell] = self.cells[cell].map(|weight| weight * left);
    }

    /// The stock as if it had always been this share of its size.
    pub fn scaled(&self, share: f64) -> Self {
        let mut state = self.clone();
        (0..self.cells.len()).for_each(|cell| state.thin(cell, share));
        state.spawners.iter_mut().for_each(|past| *past *= share);
        state
    }
}

impl<'a> Stock<'a> {
    pub fn new(
        species: &'a Species,
        places: &[Point],
        area: &[f64],
        monitor: &Monitor,
    ) -> Result<Self> {
        let survival = (-species.natural_mortality).exp();
        let carried = species.brody * survival;
        let per_recruit = (species.weight_at_recruitment
            - carried * species.weight_before_recruitment)
            / ((1.0 - survival) * (1.0 - carried));
        let cells = || species.habitat.iter().zip(area);
        let appeal: Vec<f64> = cells()
            .map(|(h, area)| area.ln() - species.recruit_concentration * (1.0 - h).powi(2))
            .collect();
        let habitat: Vec<f64> = cells().map(|(h, area)| h * area).collect();
        Ok(Self {
            species,
            survival,
            unfished_recruits: species.unfished_biomass / per_recruit,
            settlement: shares(&appeal, 0.0).iter().map(|cell| cell.1).collect(),
            movement: Movement::new(places, &habitat, species.movement_decay, monitor)?,
        })
    }

    /// The unfished equilibrium. Its totals are known; the fish are left to find their places.
    pub fn unfished(&self, monitor: &Monitor) -> Result<State> {
        let biomass = self.species.unfished_biomass;
        let before = self.survival * biomass
            + self.species.weight_before_recruitment * self.unfished_recruits;
        let cells = self.settlement.iter().map(|s| [s * biomass, s * before]);
        let mut state = State {
            cells: cells.collect(),
            spare: vec![[0.0; 2]; self.settlement.len()],
            spawners: vec![biomass; self.species.recruitment_lag - 1].into(),
        };
        for _ in 0..MOST_SETTLING_YEARS {
            monitor.check()?;
            let last = state.by_cell();
            self.advance(&mut state, biomass);
            let changes = last.iter().zip(&state.cells).map(|(a, b)| (a - b[0]).abs());
            if changes.sum::<f64>() < 1e-13 * biomass {
                break;
            }
        }
        Ok(state)
    }

    /// From the end of a season to the start of the next. `spawners` is the biomass before fishing.
    pub fn advance(&self, state: &mut State, spawners: f64) {
        let species = self.species;
        state.spawners.push_back(spawners);
        let recruits = self.recruits(state.spawners.pop_front().unwrap_or(spawners));
        let cells = state.cells.iter().zip(&self.settlement);
        for (next, (&[now, before], share)) in state.spare.iter_mut().zip(cells) {
            let grown = now + species.brody * (now - before);
            *next = [
                self.survival * grown + species.weight_at_recruitment * recruits * share,
                self.survival * now + species.weight_before_recruitment * recruits * share,
            ];
        }
        self.movement.apply(&state.spare, &mut state.cells);
    }

    fn recruits(&self, spawners: f64) -> f64 {
        if spawners <= 0.0 {
            return 0.0;
        }
        let h = self.species.steepness;
        let depletion = spawners / self.species.unfished_biomass;
        4.0 * h * self.unfished_recruits * depletion / (1.0 - h + depletion * (5.0 * h - 1.0))
    }
}
