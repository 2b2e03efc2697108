//! A stock's classes: how they die, grow and mature.
//!
//! The state is each cell's biomass, and then the numbers for each cell and within it each class.

use crate::dynamics::{Arithmetic, Graph, Node, Plain};
use crate::models::population::mortality::{Mortality, Timing};
use crate::models::population::step::{Chance, Dynamics, Numbers};
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
pub struct Class {
    /// Its size class, and the survey's category that counts it.
    pub size: usize,
    pub category: usize,
    pub natural_mortality: f64,
    pub weight: f64,
    /// The share of it that spawns.
    pub spawning: f64,
    /// Its share of the recruits.
    pub recruits: f64,
    pub is_fished: bool,
    /// The share of each class's survivors that moves into it.
    pub from: Vec<f64>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Life {
    /// The middle of each size class.
    pub sizes: Vec<f64>,
    /// Every one can be reached, and they come in the order in which animals pass through them.
    pub classes: Vec<Class>,
    pub timing: Timing,
}

pub(super) struct Biology<'a, T> {
    pub life: &'a Life,
    pub n_cells: usize,
    /// Per km², in each year after the first.
    pub recruits: Vec<T>,
    /// For each fleet, of each class.
    pub selectivity: Vec<Vec<T>>,
}

impl<A: Arithmetic> Dynamics<A> for Biology<'_, A::Number> {
    fn mortality(&self, a: &mut A, fishing: Vec<Numbers<A>>) -> Mortality<A::Number> {
        let zero = a.constant(0.0);
        let of_fleet = |(full, shares): (&Numbers<A>, &Numbers<A>)| {
            let pairs = full
                .iter()
                .flat_map(|&f| shares.iter().map(move |&v| (v, f)));
            let selected = |(share, rate)| match share == zero || rate == zero {
                true => zero,
                false => a.sum([(share, rate)]),
            };
            pairs.map(selected).collect()
        };
        let by_fleet = fishing
            .iter()
            .zip(&self.selectivity)
            .map(of_fleet)
            .collect();
        self.life.mortality(a, self.n_cells, by_fleet)
    }

    /// Its detail is the numbers caught, laid out as in the state.
    fn catch(&self, a: &mut A, state: &[A::Number], deaths: &Mortality<A::Number>) -> Numbers<A> {
        let caught = deaths.caught(a, &state[self.n_cells..]);
        self.life.with_biomass(a, caught)
    }

    /// Laid out as the state is.
    fn survivors(
        &self,
        a: &mut A,
        state: &[A::Number],
        deaths: &Mortality<A::Number>,
    ) -> Numbers<A> {
        let alive = deaths.survivors(a, &state[self.n_cells..]);
        self.life.with_biomass(a, alive)
    }

    fn step(
        &self,
        a: &mut A,
        state: &[A::Number],
        deaths: &Mortality<A::Number>,
        chance: Chance<A>,
    ) -> Numbers<A> {
        let share = 1.0 / self.recruits.len() as f64;
        let recruits = match chance.like {
            Some(year) => self.recruits[year],
            None => a.linear(0.0, self.recruits.iter().map(|&each| (share, each))),
        };
        let survivors = deaths.survivors(a, &state[self.n_cells..]);
        let expected = self.life.grow(a, &survivors, recruits);
        self.life.realise(a, &expected, chance)
    }
}

impl Life {
    /// The size class of each of the survey's categories.
    pub(super) fn category_sizes(&self) -> Vec<usize> {
        let size = |k: usize| self.classes.iter().find(|class| class.category == k);
        (0..).map_while(size).map(|class| class.size).collect()
    }

    /// Each cell's weighted sum over classes.
    pub(super) fn weighted<A: Arithmetic>(
        &self,
        a: &mut A,
        numbers: &[A::Number],
        weight: impl Fn(&Class) -> f64,
    ) -> Numbers<A> {
        let weights = || self.classes.iter().map(&weight);
        let cell = |own: &[A::Number]| a.linear(0.0, weights().zip(own.iter().copied()));
        numbers.chunks(self.classes.len()).map(cell).collect()
    }

    fn with_biomass<A: Arithmetic>(&self, a: &mut A, numbers: Numbers<A>) -> Numbers<A> {
        [self.weighted(a, &numbers, |class| class.weight), numbers].concat()
    }

    fn mortality<A: Arithmetic>(
        &self,
        a: &mut A,
        n_cells: usize,
        by_fleet: Vec<Numbers<A>>,
    ) -> Mortality<A::Number> {
        let natural = self.classes.iter().map(|class| class.natural_mortality);
        Mortality::new(a, n_cells, natural.collect(), self.timing, by_fleet)
    }

    /// Next year's expected numbers.
    fn grow<A: Arithmetic>(
        &self,
        a: &mut A,
        alive: &[A::Number],
        recruits: A::Number,
    ) -> Numbers<A> {
        let mut expected = Vec::with_capacity(alive.len());
        for alive in alive.chunks(self.classes.len()) {
            for class in &self.classes {
                let grown = class.from.iter().copied().zip(alive.iter().copied());
                expected.push(a.linear(0.0, grown.chain([(class.recruits, recruits)])));
            }
        }
        expected
    }

    /// The state that process error makes of expected numbers.
    pub(super) fn realise<A: Arithmetic>(
        &self,
        a: &mut A,
        expected: &[A::Number],
        chance: Chance<A>,
    ) -> Numbers<A> {
        let logs = a.logs(expected);
        let logs = (chance.disturb)(a, logs);
        let numbers = a.exps(&logs);
        self.with_biomass(a, numbers)
    }

    /// Shares each category's density among its classes as in a steady state at this survival.
    pub(super) fn first_year(
        &self,
        graph: &mut Graph,
        density: &[Node],
        survival: &[Node],
    ) -> Vec<Node> {
        if density.len() == self.classes.len() {
            let own = |class: &Class| density[class.category];
            return self.classes.iter().map(own).collect();
        }
        let (mut steady, mut survivors) = (Vec::new(), Vec::new());
        for (k, class) in self.classes.iter().enumerate() {
            let grown = class.from.iter().copied().zip(survivors.clone());
            let arriving = graph.linear(class.recruits, grown);
            steady.push(graph.formula(
                |[arriving, survival, _], [staying, ..]| arriving / (survival * -staying + 1.0),
                &[arriving, survival[k]],
                [class.from[k], 0.0, 0.0],
            ));
            survivors.push(graph.product(steady[k], survival[k]));
        }
        let share = |(class, &own): (&Class, &Node)| {
            let alike = |other: &Class| f64::from(other.category == class.category);
            let all = graph.linear(0.0, self.classes.iter().map(alike).zip(steady.clone()));
            let share = graph.formula(|[own, all, _], _| own / all, &[own, all], [0.0; 3]);
            graph.sum([(density[class.category], share)])
        };
        self.classes.iter().zip(&steady).map(share).collect()
    }

    pub(super) fn unfished_biomass_per_recruit(&self) -> f64 {
        let plain = &mut Plain(&[]);
        let deaths = self.mortality(plain, 1, Vec::new());
        let mut cohort = self.grow(plain, &vec![0.0; self.classes.len()], 1.0);
        let mut total = 0.0;
        while cohort.iter().sum::<f64>() > 1e-14 {
            total += self.weighted(plain, &cohort, |class| class.weight)[0];
            let survivors = deaths.survivors(plain, &cohort);
            cohort = self.grow(plain, &survivors, 0.0);
        }
        total
    }
}
