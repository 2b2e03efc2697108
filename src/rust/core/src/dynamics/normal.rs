//! Normal densities in a graph: over space, along a random walk, and among categories.

use super::arithmetic::Arithmetic;
use super::graph::{Field, Graph, Op};
use super::losses::{Loss, Source};
use super::node::Node;
use crate::observation::special::half_log_tau;
use crate::space::{matern::Matern, Mesh};
use crate::Result;

/// The precision of a Gaussian vector with unit variances.
pub struct Precision {
    /// Each row's `(entry, column)`.
    rows: Vec<Vec<(Node, usize)>>,
    log_determinant: Node,
}

/// A covariance among categories, as `L D Lᵀ` with ones on the diagonal of `L`.
pub struct Root {
    pub variances: Vec<Node>,
    /// Each row of `−L`, before the diagonal.
    lower: Vec<Vec<Node>>,
    /// The logs of the square roots of `D`.
    log_sds: Vec<Node>,
}

impl Precision {
    pub fn size(&self) -> usize {
        self.rows.len()
    }
}

impl Root {
    /// `L √D` by rows, with its zeros.
    pub fn cholesky(&self, graph: &mut Graph) -> Vec<Node> {
        let sds = graph.exps(&self.log_sds);
        let mut entries = Vec::new();
        for (row, &own) in self.lower.iter().zip(&sds) {
            for (&entry, &sd) in row.iter().zip(&sds) {
                let product = graph.product(entry, sd);
                entries.push(graph.linear(0.0, [(-1.0, product)]));
            }
            entries.push(own);
            entries.extend(vec![graph.constant(0.0); sds.len() - row.len() - 1]);
        }
        entries
    }
}

impl Graph {
    /// The model's one Matérn field. `parameters` are `log κ`, then any anisotropy.
    pub fn matern(&mut self, mesh: &Mesh, parameters: Vec<usize>) -> Result<Precision> {
        let matern = Matern::new(mesh)?;
        let mut rows = vec![Vec::new(); matern.n_vertices()];
        for (index, &(i, j)) in matern.entries().iter().enumerate() {
            let entry = self.push(Op::Precision(index), false);
            rows[i].push((entry, j));
            if i != j {
                rows[j].push((entry, i));
            }
        }
        let log_determinant = self.push(Op::Precision(matern.entries().len()), false);
        assert!(self.field.replace(Field { matern, parameters }).is_none());
        Ok(Precision {
            rows,
            log_determinant,
        })
    }

    pub fn identity(&mut self, size: usize) -> Precision {
        let one = self.constant(1.0);
        let rows = (0..size).map(|i| vec![(one, i)]).collect();
        Precision {
            rows,
            log_determinant: self.constant(0.0),
        }
    }

    /// Gives `values` a normal density with mean zero, scaled by the exponential of `log_sd`.
    pub fn add_normal(&mut self, values: &[Node], precision: &Precision, log_sd: Node) {
        let n = values.len() as f64;
        let log_weight = self.linear(0.5f64.ln(), [(-2.0, log_sd)]);
        let weight = self.exp(log_weight);
        for (&value, row) in values.iter().zip(&precision.rows) {
            let scaled = self.sum(row.iter().map(|&(entry, column)| (entry, values[column])));
            let product = self.product(value, scaled);
            self.functions
                .last_mut()
                .expect("it was just added")
                .is_loss = true;
            self.losses.push(Loss {
                weight,
                node: product,
                source: Source::Process,
            });
        }
        let terms = [(n, log_sd), (-0.5, precision.log_determinant)];
        let constant = self.linear(n * half_log_tau(), terms);
        self.as_source(Source::Process, |graph| graph.add_loss(1.0, constant));
    }

    /// New effects with this precision.
    pub fn normal_effects(&mut self, precision: &Precision) -> Vec<Node> {
        let effects: Vec<Node> = precision.rows.iter().map(|_| self.effect(0.0)).collect();
        let zero = self.constant(0.0);
        self.add_normal(&effects, precision, zero);
        effects
    }

    /// Gives a random walk's move over some years its normal density.
    pub fn add_walk_step(&mut self, [from, to]: [Node; 2], years: usize, log_sd: Node) {
        let step = self.linear(0.0, [(1.0, to), (-1.0, from)]);
        let log_sd = self.linear(0.5 * (years as f64).ln(), [(1.0, log_sd)]);
        let unit = self.identity(1);
        self.add_normal(&[step], &unit, log_sd);
    }

    /// Factorises the covariance whose entries, on and below the diagonal, `entry` gives.
    pub fn root(&mut self, size: usize, entry: impl Fn(&mut Self, usize, usize) -> Node) -> Root {
        let one = self.constant(1.0);
        let (mut variances, mut pivots) = (Vec::new(), Vec::new());
        let mut lower: Vec<Vec<Node>> = Vec::new();
        for i in 0..size {
            // This row of `L D`.
            let mut scaled: Vec<Node> = Vec::new();
            let mut reduced = |graph: &mut Self, given: Node, row: &[Node]| {
                let known = row.iter().copied().zip(scaled.clone());
                scaled.push(graph.sum(known.chain([(one, given)])));
                scaled[scaled.len() - 1]
            };
            let mut row = Vec::new();
            for (j, earlier) in lower.iter().enumerate() {
                let given = entry(self, i, j);
                let inputs = [reduced(self, given, earlier), pivots[j]];
                row.push(self.formula(|[x, pivot, _], _| -x / pivot, &inputs, [0.0; 3]));
            }
            variances.push(entry(self, i, i));
            pivots.push(reduced(self, variances[i], &row));
            lower.push(row);
        }
        let log_sd = |&pivot: &Node| {
            let log = self.ln(pivot);
            self.linear(0.0, [(0.5, log)])
        };
        let log_sds = pivots.iter().map(log_sd).collect();
        Root {
            variances,
            lower,
            log_sds,
        }
    }

    /// Gives values, for each vertex and within it each category, a separable normal density.
    pub fn add_correlated_normal(
        &mut self,
        values: &[Vec<Node>],
        precision: &Precision,
        root: &Root,
    ) {
        let one = self.constant(1.0);
        let mut independent: Vec<Vec<Node>> = Vec::new();
        for (k, (row, &log_sd)) in root.lower.iter().zip(&root.log_sds).enumerate() {
            let at_vertex = |(vertex, own): (usize, &Vec<Node>)| {
                let earlier = independent.iter().map(|field| field[vertex]);
                self.sum(row.iter().copied().zip(earlier).chain([(one, own[k])]))
            };
            let field: Vec<Node> = values.iter().enumerate().map(at_vertex).collect();
            self.add_normal(&field, precision, log_sd);
            independent.push(field);
        }
    }
}
