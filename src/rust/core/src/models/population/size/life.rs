//! A stock's classes: how they die, grow and mature.

use super::ByCell;
use crate::dynamics::{Formula, Graph, Node};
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

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    /// All year, beside natural mortality.
    Continuous,
    /// At once, in the middle of the year.
    Pulse,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Life {
    /// The middle of each size class.
    pub sizes: Vec<f64>,
    /// Every one can be reached, and they come in the order in which animals pass through them.
    pub classes: Vec<Class>,
    pub timing: Timing,
}

impl Timing {
    /// The share caught, given fishing mortality and the constant natural mortality.
    pub(super) fn share_caught(self) -> Formula {
        match self {
            Self::Continuous => |[fishing, ..], [natural, ..]| {
                let total = fishing + natural;
                -(-total).exp_m1() * fishing / total
            },
            Self::Pulse => {
                |[fishing, ..], [natural, ..]| (-fishing).exp_m1() * -(-0.5 * natural).exp()
            }
        }
    }

    pub(super) fn plain_share_caught(self, fishing: f64, natural: f64) -> f64 {
        match self {
            Self::Continuous => -(-fishing - natural).exp_m1() * fishing / (fishing + natural),
            Self::Pulse => -(-fishing).exp_m1() * (-0.5 * natural).exp(),
        }
    }
}

impl Life {
    pub(super) fn n_categories(&self) -> usize {
        let categories = self.classes.iter().map(|class| class.category + 1);
        categories.max().unwrap_or(0)
    }

    /// Each cell's weighted sum over classes.
    pub(super) fn weighted(
        &self,
        graph: &mut Graph,
        nodes: &ByCell,
        weight: impl Fn(&Class) -> f64,
    ) -> Vec<Node> {
        let terms = |nodes: &Vec<Node>| {
            graph.linear(0.0, self.classes.iter().map(&weight).zip(nodes.clone()))
        };
        nodes.iter().map(terms).collect()
    }

    pub(super) fn survival(&self, graph: &mut Graph, fishing: &ByCell) -> ByCell {
        let mut of_class = |(class, &fishing): (&Class, &Node)| {
            let log = graph.linear(-class.natural_mortality, [(-1.0, fishing)]);
            graph.exp(log)
        };
        let cell = |rates: &Vec<Node>| self.classes.iter().zip(rates).map(&mut of_class).collect();
        fishing.iter().map(cell).collect()
    }

    /// Next year's expected numbers.
    pub(super) fn grow(&self, graph: &mut Graph, survivors: &[Node], recruits: Node) -> Vec<Node> {
        let class = |class: &Class| {
            let grown = class.from.iter().copied().zip(survivors.iter().copied());
            graph.linear(0.0, grown.chain([(class.recruits, recruits)]))
        };
        self.classes.iter().map(class).collect()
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

    /// The numbers in each class a year on, given each one's fishing mortality.
    pub(super) fn advance(&self, numbers: &[f64], fishing: &[f64], recruits: f64) -> Vec<f64> {
        let survivors = self.classes.iter().zip(numbers).zip(fishing);
        let survivors: Vec<f64> = survivors
            .map(|((class, n), fishing)| n * (-class.natural_mortality - fishing).exp())
            .collect();
        let next =
            |class: &Class| crate::linalg::dot(&class.from, &survivors) + class.recruits * recruits;
        self.classes.iter().map(next).collect()
    }

    pub(super) fn biomass(&self, numbers: &[f64]) -> f64 {
        let classes = self.classes.iter().zip(numbers);
        classes.map(|(class, n)| class.weight * n).sum()
    }

    pub(super) fn unfished_biomass_per_recruit(&self) -> f64 {
        let none = vec![0.0; self.classes.len()];
        let mut cohort = self.advance(&none, &none, 1.0);
        let mut total = 0.0;
        while cohort.iter().sum::<f64>() > 1e-14 {
            total += self.biomass(&cohort);
            cohort = self.advance(&cohort, &none, 0.0);
        }
        total
    }
}
