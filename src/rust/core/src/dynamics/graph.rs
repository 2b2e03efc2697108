//! Building a model's equations.

use super::arithmetic::{Arithmetic, Formula};
use super::losses::{Loss, ParameterPrior, Source};
use super::node::Node;
use super::survey::{Observations, Survey};
use crate::observation::{jet::Scalar, Batches};
use crate::space::matern::Matern;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

pub(super) enum Op {
    Constant(f64),
    Parameter(usize),
    Effect(usize),
    /// An entry of the field's precision; one past the last is its log determinant.
    Precision(usize),
    /// A range of `(coefficient, input)` terms. No coefficient depends on a random effect.
    Sum(Range<usize>),
    Function(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Rule {
    Exp,
    Ln,
    Product,
    Formula(Formula, [f64; 3]),
    /// The negative log-likelihood of a station's tows, which its survey evaluates.
    Station,
}

pub(super) struct Function {
    pub node: Node,
    pub rule: Rule,
    pub inputs: [Node; 3],
    /// A term of the negative log density, whose curvature a convex Hessian keeps.
    pub is_loss: bool,
    /// Its curvature would fill the Hessian, so it is kept as a low-rank part.
    pub is_wide: bool,
}

pub(super) struct Field {
    pub matern: Matern,
    /// `log κ`, then any anisotropy.
    pub parameters: Vec<usize>,
}

#[derive(Default)]
pub struct Graph {
    pub(super) ops: Vec<Op>,
    /// Whether each node depends on a random effect.
    pub(super) is_random: Vec<bool>,
    pub(super) terms: Vec<(Node, Node)>,
    pub(super) functions: Vec<Function>,
    /// Each random effect's node and starting value.
    pub(super) effects: Vec<(Node, f64)>,
    /// Effects with a flat prior.
    pub(super) unanchored: Vec<Node>,
    /// The terms of the negative log density.
    pub(super) losses: Vec<Loss>,
    /// The data that the next losses belong to.
    pub source: Source,
    pub(super) priors: Vec<ParameterPrior>,
    /// The parameters that move means and not variances.
    pub(super) levels: Vec<usize>,
    pub(super) field: Option<Field>,
    pub(super) surveys: Vec<Survey>,
    pub(super) outputs: BTreeMap<&'static str, Vec<Node>>,
    /// A model may then leave out whatever only its outputs need.
    pub is_for_fitting: bool,
    constants: HashMap<u64, Node>,
}

impl Graph {
    pub(super) fn push(&mut self, op: Op, is_random: bool) -> Node {
        self.ops.push(op);
        self.is_random.push(is_random);
        Node(self.ops.len() as u32 - 1)
    }

    /// A parameter that moves means and not variances, so that its curvature is cheap to approximate.
    pub fn level(&mut self, number: usize) -> Node {
        self.levels.push(number);
        self.parameter(number)
    }

    pub fn effect(&mut self, start: f64) -> Node {
        let node = self.push(Op::Effect(self.effects.len()), true);
        self.effects.push((node, start));
        node
    }

    /// An effect that only a wide loss may pin down.
    pub fn unanchored_effect(&mut self, start: f64) -> Node {
        let node = self.effect(start);
        self.unanchored.push(node);
        node
    }

    pub(super) fn function(&mut self, rule: Rule, given: &[Node]) -> Node {
        let zero = self.constant(0.0);
        let inputs: [Node; 3] = std::array::from_fn(|k| given.get(k).copied().unwrap_or(zero));
        assert!(!self.is_random[inputs[2].index()]);
        let is_random = inputs.iter().any(|input| self.is_random[input.index()]);
        let node = self.push(Op::Function(self.functions.len()), is_random);
        self.functions.push(Function {
            node,
            rule,
            inputs,
            is_loss: false,
            is_wide: false,
        });
        node
    }

    /// Adds a node to the negative log density.
    pub fn add_loss(&mut self, weight: f64, node: Node) {
        if let Op::Function(function) = self.ops[node.index()] {
            self.functions[function].is_loss = true;
        }
        let weight = self.constant(weight);
        self.losses.push(Loss {
            weight,
            node,
            source: self.source,
        });
    }

    /// Adds a formula of a few effects.
    pub fn add_local_loss(&mut self, formula: Formula, inputs: &[Node], constants: [f64; 3]) {
        let node = self.formula(formula, inputs, constants);
        self.add_loss(1.0, node);
    }

    /// Adds a formula of a total over many effects.
    pub fn add_wide_loss(&mut self, formula: Formula, inputs: &[Node], constants: [f64; 3]) {
        let function = self.functions.len();
        self.add_local_loss(formula, inputs, constants);
        self.functions[function].is_wide = true;
    }

    /// Adds the likelihood of a survey's tows.
    pub fn add_survey(&mut self, observations: Observations) {
        let (mut numbers, mut functions) = (BTreeMap::new(), Vec::new());
        let mut station = Vec::new();
        for &(predictors, _) in &observations.tows {
            station.push(*numbers.entry(predictors).or_insert_with(|| {
                functions.push(self.functions.len());
                for k in 0..observations.dispersion.len().max(1) {
                    let dispersion = observations.dispersion.get(k..=k).unwrap_or(&[]);
                    let node = self.function(Rule::Station, &[&predictors, dispersion].concat());
                    self.add_loss(1.0, node);
                }
                functions.len() - 1
            }));
        }
        let rows: Vec<_> = observations.tows.iter().map(|tow| (0, tow.1)).collect();
        self.surveys.push(Survey {
            observations,
            batches: Batches::new(&rows),
            station,
            functions,
        });
    }

    /// Appends nodes to a named list that callers can ask about.
    pub fn output(&mut self, name: &'static str, nodes: impl IntoIterator<Item = Node>) {
        self.outputs.entry(name).or_default().extend(nodes);
    }
}

impl Arithmetic for Graph {
    type Number = Node;
    type Real = Scalar;

    fn constant(&mut self, value: f64) -> Node {
        if let Some(&node) = self.constants.get(&value.to_bits()) {
            return node;
        }
        let node = self.push(Op::Constant(value), false);
        self.constants.insert(value.to_bits(), node);
        node
    }

    fn parameter(&mut self, number: usize) -> Node {
        self.push(Op::Parameter(number), false)
    }

    fn sum(&mut self, terms: impl IntoIterator<Item = (Node, Node)>) -> Node {
        let first = self.terms.len();
        self.terms.extend(terms);
        let own = &self.terms[first..];
        assert!(own
            .iter()
            .all(|(coefficient, _)| !self.is_random[coefficient.index()]));
        let is_random = own.iter().any(|(_, input)| self.is_random[input.index()]);
        self.push(Op::Sum(first..self.terms.len()), is_random)
    }

    fn linear(&mut self, offset: f64, terms: impl IntoIterator<Item = (f64, Node)>) -> Node {
        let constant = (offset, self.constant(1.0));
        let terms = terms
            .into_iter()
            .chain([constant])
            .filter(|(weight, _)| *weight != 0.0);
        let terms: Vec<_> = terms
            .map(|(weight, input)| (self.constant(weight), input))
            .collect();
        self.sum(terms)
    }

    fn exp(&mut self, x: Node) -> Node {
        self.function(Rule::Exp, &[x])
    }

    fn ln(&mut self, x: Node) -> Node {
        self.function(Rule::Ln, &[x])
    }

    fn product(&mut self, a: Node, b: Node) -> Node {
        self.function(Rule::Product, &[a, b])
    }

    fn formula(&mut self, formula: Formula, inputs: &[Node], constants: [f64; 3]) -> Node {
        self.function(Rule::Formula(formula, constants), inputs)
    }
}
