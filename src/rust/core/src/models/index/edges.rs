//! Range edges: where, along an axis, a given share of the stock lies behind.

use super::densities::BLOCK;
use super::predict::Fitted;
use super::spec::Places;
use crate::observation::jet::VALUE;
use crate::Result;
use rayon::prelude::*;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
pub struct Edges {
    pub places: Places,
    /// What multiplies each place's density.
    pub weights: Vec<f64>,
    /// For each axis, every place's position along it.
    pub axes: Vec<Vec<f64>>,
    pub quantiles: Vec<f64>,
}

impl Edges {
    /// For each axis in turn: every edge, then the mean position, then the total.
    fn of(&self, orders: &[Vec<usize>], amounts: &[f64]) -> Vec<f64> {
        let (total, mut found): (f64, _) = (amounts.iter().sum(), Vec::new());
        for (axis, order) in self.axes.iter().zip(orders) {
            let add = |sum: &mut f64, &place: &usize| {
                *sum += amounts[place];
                Some(*sum / total)
            };
            let shares: Vec<f64> = order.iter().scan(0.0, add).collect();
            for &quantile in &self.quantiles {
                let above = shares.partition_point(|&share| share < quantile);
                let [below, above] = [above.saturating_sub(1), above.min(shares.len() - 1)];
                let is_nearer = quantile - shares[below] <= shares[above] - quantile;
                found.push(axis[order[if is_nearer { below } else { above }]]);
            }
            found.extend([crate::linalg::dot(axis, amounts) / total, total]);
        }
        found
    }
}

impl Fitted<'_> {
    /// The edges in one `[category, year]`, for each joint draw in turn.
    pub fn edges(
        &self,
        edges: &Edges,
        draws: &[(Vec<f64>, Vec<f64>)],
        slice: [u32; 2],
    ) -> Result<Vec<f64>> {
        let (spec, n) = (self.model.spec, edges.weights.len());
        let cells = edges.places.by_triangle((0..n as u32).collect());
        let design = |cells| spec.cell_design(&edges.places, cells, slice);
        let designs: Vec<_> = cells.par_chunks(BLOCK).map(design).collect();
        let order = |axis: &Vec<f64>| {
            let mut order: Vec<usize> = (0..n).collect();
            order.sort_by(|&a, &b| axis[a].total_cmp(&axis[b]));
            order
        };
        let orders: Vec<_> = edges.axes.iter().map(order).collect();
        let of_draw = |(theta, effects): &(Vec<f64>, Vec<f64>)| {
            self.monitor.check()?;
            let (predictors, mut amounts) = (self.drawn_predictors((theta, effects)), vec![0.0; n]);
            for design in &designs {
                let logs = spec.log_densities::<VALUE>(design, &predictors(design));
                for (row, log) in design.rows.iter().zip(logs) {
                    let place = row.place as usize;
                    amounts[place] = edges.weights[place] * log.value().exp();
                }
            }
            Ok(edges.of(&orders, &amounts))
        };
        let found: Vec<_> = draws.par_iter().map(of_draw).collect::<Result<_>>()?;
        Ok(found.concat())
    }
}
