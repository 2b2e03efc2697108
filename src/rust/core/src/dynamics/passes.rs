//! Passes over a graph: values and mean shifts forwards, and their adjoints backwards.

use super::graph::{Function, Graph, Op, Rule};
use super::jacobian::Jacobians;
use super::losses::Loss;
use super::node::Node;
use crate::linalg::dot;
use crate::observation::jet::{Variable, ALL};
use crate::observation::{Derivatives, Jet, Pair};
use crate::space::matern::{Precision, Shape};
use crate::{Monitor, Result};

pub struct Point {
    pub(super) theta: Vec<f64>,
    pub(super) precision: Option<Precision>,
}

/// A graph evaluated: every node's value, and every function's derivatives in its inputs.
pub(super) struct State<'a> {
    pub graph: &'a Graph,
    pub at: &'a Point,
    pub values: Vec<f64>,
    pub locals: Vec<Derivatives<ALL>>,
}

/// What the covariance of the effects adds to a pass.
pub(super) struct Spread<'a> {
    /// The covariance of each function's first two inputs.
    pub covariances: &'a [Pair],
    pub jacobians: &'a Jacobians,
    pub slopes: &'a [f64],
    /// The derivative of `½ tr(Σ H)` in `slopes`, as far as it has been carried back.
    pub by_slopes: Vec<f64>,
}

fn local(function: &Function, values: &[f64]) -> Derivatives<ALL> {
    let [a, b, p] = function.inputs.map(|input| values[input.index()]);
    match function.rule {
        Rule::Exp => Derivatives::unary([a.exp(); 4]),
        Rule::Ln => Derivatives::unary([a.ln(), 1.0 / a, -1.0 / (a * a), 2.0 / (a * a * a)]),
        Rule::Product => Derivatives::product(a, b),
        Rule::Formula(formula, constants) => {
            let inputs = [
                (a, Variable::First),
                (b, Variable::Second),
                (p, Variable::Dispersion),
            ];
            formula(
                inputs.map(|(x, variable)| Jet::variable([x], variable)),
                constants,
            )
            .derivatives(0)
        }
        Rule::Station => Derivatives::ZERO,
    }
}

impl Graph {
    pub(super) fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<Point> {
        let field = self.field.as_ref();
        let precision = field.map(|field| {
            field
                .matern
                .precision(Shape::at(&field.parameters, theta), monitor)
        });
        Ok(Point {
            theta: theta.to_vec(),
            precision: precision.transpose()?,
        })
    }

    /// The surveys' derivatives are taken to `N` terms.
    pub(super) fn evaluate<'a, const N: usize>(
        &'a self,
        at: &'a Point,
        effects: &[f64],
    ) -> State<'a> {
        let mut values: Vec<f64> = Vec::with_capacity(self.ops.len());
        let mut locals = Vec::with_capacity(self.functions.len());
        for op in &self.ops {
            values.push(match *op {
                Op::Constant(value) => value,
                Op::Parameter(j) => at.theta[j],
                Op::Effect(i) => effects[i],
                Op::Precision(entry) => {
                    let precision = at.precision.as_ref().expect("the graph has a field");
                    precision
                        .values
                        .get(entry)
                        .copied()
                        .unwrap_or(precision.log_determinant)
                }
                Op::Sum(ref terms) => {
                    let terms = self.terms[terms.clone()].iter();
                    terms
                        .map(|(c, x)| values[c.index()] * values[x.index()])
                        .sum()
                }
                Op::Function(f) => {
                    locals.push(local(&self.functions[f], &values));
                    locals[f].value()
                }
            });
        }
        // No node depends on a station, so they are all evaluated together, last.
        for survey in &self.surveys {
            survey.evaluate::<N>(&values, &mut locals);
            for &function in &survey.functions {
                values[self.functions[function].node.index()] = locals[function].value();
            }
        }
        State {
            graph: self,
            at,
            values,
            locals,
        }
    }
}

impl State<'_> {
    pub fn loss(&self) -> f64 {
        let terms = self.graph.losses.iter();
        crate::linalg::careful_sum(terms.map(|loss| loss.value(&self.values)))
    }

    /// The values of every node's gradient in the effects.
    pub fn slopes(&self, jacobians: &Jacobians) -> Vec<f64> {
        jacobians.slopes(self.graph, &self.values, &self.locals)
    }

    /// The derivative of the loss in every node.
    pub fn loss_adjoints(&self) -> Vec<f64> {
        let mut adjoints = vec![0.0; self.values.len()];
        for Loss { weight, node, .. } in &self.graph.losses {
            adjoints[node.index()] += self.values[weight.index()];
            adjoints[weight.index()] += self.values[node.index()];
        }
        self.carry_back(adjoints)
    }

    /// The derivative of one node in every node.
    pub fn adjoints_of(&self, node: Node) -> Vec<f64> {
        let mut adjoints = vec![0.0; self.values.len()];
        adjoints[node.index()] = 1.0;
        self.carry_back(adjoints)
    }

    fn carry_back(&self, mut adjoints: Vec<f64>) -> Vec<f64> {
        for (index, op) in self.graph.ops.iter().enumerate().rev() {
            let own = adjoints[index];
            match *op {
                _ if own == 0.0 => {}
                Op::Sum(ref terms) => {
                    for (c, x) in &self.graph.terms[terms.clone()] {
                        adjoints[x.index()] += own * self.values[c.index()];
                        adjoints[c.index()] += own * self.values[x.index()];
                    }
                }
                Op::Function(f) => {
                    for (input, slope) in self.graph.functions[f]
                        .inputs
                        .iter()
                        .zip(self.locals[f].slopes())
                    {
                        adjoints[input.index()] += own * slope;
                    }
                }
                _ => {}
            }
        }
        adjoints
    }

    /// Calls `visit` with each parameter that a node is an input for, and its slope in it.
    fn parameter_slopes(&self, op: &Op, mut visit: impl FnMut(usize, f64)) {
        match (op, &self.at.precision, &self.graph.field) {
            (&Op::Parameter(j), ..) => visit(j, 1.0),
            (&Op::Precision(entry), Some(precision), Some(field)) => {
                for (k, &j) in field.parameters.iter().enumerate() {
                    let slope = precision.slopes[k].get(entry);
                    visit(
                        j,
                        slope
                            .copied()
                            .unwrap_or(precision.log_determinant_slopes[k]),
                    );
                }
            }
            _ => {}
        }
    }

    pub fn by_effects(&self, adjoints: &[f64]) -> Vec<f64> {
        self.graph
            .effects
            .iter()
            .map(|(node, _)| adjoints[node.index()])
            .collect()
    }

    pub fn by_parameters(&self, adjoints: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; self.at.theta.len()];
        for (op, adjoint) in self.graph.ops.iter().zip(adjoints) {
            self.parameter_slopes(op, |j, slope| gradient[j] += slope * adjoint);
        }
        gradient
    }

    /// How far each node's mean moves when the effects and one parameter move, and the functions'
    /// inputs have these covariances: first order in the moves, and in the covariances.
    pub fn shifts(
        &self,
        effects: Option<&[f64]>,
        parameter: Option<usize>,
        covariances: Option<&[Pair]>,
    ) -> Vec<f64> {
        let mut shifts: Vec<f64> = Vec::with_capacity(self.values.len());
        for op in &self.graph.ops {
            let mut shift = match *op {
                Op::Effect(i) => effects.map_or(0.0, |effects| effects[i]),
                Op::Sum(ref terms) => {
                    let both = |&(c, x): &(Node, Node)| {
                        self.values[c.index()] * shifts[x.index()]
                            + shifts[c.index()] * self.values[x.index()]
                    };
                    self.graph.terms[terms.clone()].iter().map(both).sum()
                }
                Op::Function(f) => {
                    let moves = self.graph.functions[f]
                        .inputs
                        .map(|input| shifts[input.index()]);
                    let bend =
                        covariances.map_or(0.0, |all| all[f].half_trace(&self.locals[f].hessian()));
                    dot(&self.locals[f].slopes(), &moves) + bend
                }
                _ => 0.0,
            };
            self.parameter_slopes(op, |j, slope| {
                shift += slope * f64::from(parameter == Some(j))
            });
            shifts.push(shift);
        }
        shifts
    }

    /// The derivative of the loss's shift in every node's value.
    pub fn shift_adjoints(
        &self,
        adjoints: &[f64],
        shifts: &[f64],
        mut spread: Option<Spread>,
    ) -> Vec<f64> {
        let mut out = vec![0.0; self.values.len()];
        for Loss { weight, node, .. } in &self.graph.losses {
            out[node.index()] += shifts[weight.index()];
            out[weight.index()] += shifts[node.index()];
        }
        // First what each node adds directly, then the ordinary chain rule over all of that.
        for (index, op) in self.graph.ops.iter().enumerate().rev() {
            let own = adjoints[index];
            match *op {
                Op::Sum(ref terms) => {
                    for term in terms.clone() {
                        let (c, x) = self.graph.terms[term];
                        let carried = spread.as_mut().map_or(0.0, |spread| {
                            spread.carry(
                                index,
                                x,
                                spread.jacobians.term_maps[term],
                                self.values[c.index()],
                            )
                        });
                        out[x.index()] += own * shifts[c.index()];
                        out[c.index()] += own * shifts[x.index()] + carried;
                    }
                }
                Op::Function(f) => {
                    let (inputs, local) = (self.graph.functions[f].inputs, &self.locals[f]);
                    let [a, b, p] = inputs.map(|input| own * shifts[input.index()]);
                    let (mut moves, mut covariance) = ([a, b], Pair::default());
                    if let Some(spread) = &mut spread {
                        covariance = spread.covariances[f];
                        for (k, slope) in local.gradient().into_iter().enumerate() {
                            moves[k] += spread.carry(
                                index,
                                inputs[k],
                                spread.jacobians.input_maps[f][k],
                                slope,
                            );
                        }
                    }
                    let (bent, mixed) = (local.hessian().times(moves), local.by_dispersion());
                    for (k, third) in local.third().iter().enumerate() {
                        out[inputs[k].index()] +=
                            bent[k] + p * mixed.gradient()[k] + own * covariance.half_trace(third);
                    }
                    out[inputs[2].index()] += dot(&moves, &mixed.gradient())
                        + p * local.dispersion_curvature()
                        + own * covariance.half_trace(&mixed.hessian());
                }
                _ => {}
            }
        }
        self.carry_back(out)
    }
}

impl Spread<'_> {
    /// Carries a node's `by_slopes` back to an input that enters with this weight. Returns the
    /// derivative in the weight.
    fn carry(&mut self, node: usize, input: Node, map: usize, weight: f64) -> f64 {
        let (own, theirs) = (
            self.jacobians.range(node),
            self.jacobians.range(input.index()),
        );
        if own.is_empty() {
            return 0.0;
        }
        let (earlier, later) = self.by_slopes.split_at_mut(own.start);
        let pairs = earlier[theirs.clone()].iter_mut().zip(&self.slopes[theirs]);
        let mut by_weight = 0.0;
        for ((by_slope, slope), &place) in pairs.zip(&self.jacobians.maps[map..]) {
            *by_slope += weight * later[place as usize];
            by_weight += slope * later[place as usize];
        }
        by_weight
    }
}
