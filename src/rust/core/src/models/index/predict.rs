//! Densities with standard errors, and scores for tows that were held out.

use super::densities::BLOCK;
use super::design::{Design, Patch};
use super::model::IndexModel;
use super::spec::{Places, Sample};
use crate::laplace::{Covariance, Laplace, Model, Posterior};
use crate::linalg::{axpy, dot};
use crate::observation::jet::GRADIENT;
use crate::terms::Role;
use crate::{Monitor, Result};
use faer::Mat;
use rayon::prelude::*;

/// An index model at its estimates. Its [`super::Coverage`] must hold the places that are asked about.
pub struct Fitted<'a> {
    pub model: &'a IndexModel<'a>,
    pub(super) monitor: &'a Monitor,
    pub posterior: Posterior<'a, IndexModel<'a>>,
}

#[derive(Default)]
pub struct Predictions {
    pub log_density: Vec<f64>,
    pub se_log: Vec<f64>,
}

/// How coefficients, loadings and the mode move along each column of the covariance's root.
pub(super) struct Spread {
    pub coefficients: Mat<f64>,
    pub loadings: Mat<f64>,
    pub effects: Mat<f64>,
}

impl Predictions {
    fn zeros(count: usize) -> Self {
        Self {
            log_density: vec![0.0; count],
            se_log: vec![0.0; count],
        }
    }
}

impl<'a> Fitted<'a> {
    pub fn new(
        model: &'a IndexModel<'a>,
        (theta, effects): (&[f64], &[f64]),
        covariance: &'a Covariance,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let posterior = Laplace::new(model, monitor).posterior(theta, effects, covariance)?;
        Ok(Self {
            model,
            monitor,
            posterior,
        })
    }

    pub(super) fn spread(&self) -> Result<Spread> {
        let (root, slopes) = (
            self.posterior.root,
            &self.posterior.fitted.mode.at.loadings.slopes,
        );
        let loading =
            |k, loading: usize| slopes[loading].iter().map(|&(j, s)| s * root[(j, k)]).sum();
        Ok(Spread {
            coefficients: root.transpose().to_owned(),
            loadings: Mat::from_fn(root.ncols(), slopes.len(), loading),
            effects: self.posterior.mode_spread(self.monitor)?,
        })
    }

    /// Adds what the parameters' uncertainty contributes to the covariance of a patch's sites.
    pub(super) fn add_spread(
        &self,
        spread: &Spread,
        design: &Design,
        patch: &Patch,
        square: &mut [f64],
    ) {
        let (mode, n) = (&self.posterior.fitted.mode, patch.sites.len());
        let mut moves = Mat::<f64>::zeros(spread.effects.nrows(), n);
        for (s, site) in design.sites_of(patch).iter().enumerate() {
            if let Some(j) = site.coefficient {
                moves
                    .col_as_slice_mut(s)
                    .copy_from_slice(spread.coefficients.col_as_slice(j));
            }
            if let Some(level) = site.level {
                axpy(
                    moves.col_as_slice_mut(s),
                    1.0,
                    spread.loadings.col_as_slice(level as usize),
                );
            }
        }
        for entry in design.entries_of(patch) {
            let (effect, loading) = (entry.effect as usize, entry.loading as usize);
            let own = moves.col_as_slice_mut(entry.site as usize);
            let size = mode.at.loadings.values[loading];
            axpy(own, size, spread.effects.col_as_slice(effect));
            let value = mode.effects[effect];
            axpy(own, value, spread.loadings.col_as_slice(loading));
        }
        let square = faer::MatMut::from_column_major_slice_mut(square, n, n);
        crate::linalg::dense::product(
            square,
            faer::Accum::Add,
            moves.transpose(),
            moves.as_ref(),
            1.0,
        );
    }

    /// Writes each row's prediction at its place.
    fn predict_design(
        &self,
        mut design: Design,
        spread: &Spread,
        logs: &mut [f64],
        errors: &mut [f64],
    ) -> Result<()> {
        self.monitor.check()?;
        let fitted = &self.posterior.fitted;
        let loadings = &fitted.mode.at.loadings;
        design.attach(self.model.pattern());
        let predictors =
            design.predictors(Some(&fitted.mode.theta), loadings, &fitted.mode.effects);
        let add =
            |patch: &Patch, square: &mut [f64]| self.add_spread(spread, &design, patch, square);
        let covariances = design.row_covariances(loadings, &fitted.covariance, add);
        let densities = self
            .model
            .spec
            .log_densities::<GRADIENT>(&design, &predictors);
        for ((row, log), covariance) in design.rows.iter().zip(densities).zip(covariances) {
            logs[row.place as usize] = log.value();
            errors[row.place as usize] = dot(&covariance.times(log.gradient()), &log.gradient())
                .max(0.0)
                .sqrt();
        }
        Ok(())
    }

    pub fn predict_sample(&self, sample: &Sample) -> Result<Predictions> {
        let (spread, spec) = (self.spread()?, self.model.spec);
        let rows = sample.sorted_rows();
        let mut out = Predictions::zeros(rows.len());
        for rows in rows.chunks(BLOCK) {
            let design = spec.design(&sample.places, rows.to_vec(), Role::Density);
            self.predict_design(design, &spread, &mut out.log_density, &mut out.se_log)?;
        }
        Ok(out)
    }

    /// Every place, for each `[category, year]` in turn.
    pub fn predict_slices(&self, places: &Places, slices: &[[u32; 2]]) -> Result<Predictions> {
        let (spread, n) = (self.spread()?, places.positions.triangle.len());
        let order = places.by_triangle((0..n as u32).collect());
        let mut out = Predictions::zeros(n * slices.len());
        let pieces = out
            .log_density
            .par_chunks_mut(n.max(1))
            .zip(out.se_log.par_chunks_mut(n.max(1)));
        pieces
            .zip(slices)
            .try_for_each(|((logs, errors), &slice)| {
                order.chunks(BLOCK).try_for_each(|cells| {
                    let design = self.model.spec.cell_design(places, cells, slice);
                    self.predict_design(design, &spread, logs, errors)
                })
            })?;
        Ok(out)
    }

    /// For each tow, the log of its predictive density; not a number for those that were fitted.
    /// It is at the estimated parameters, and averages over the random effects or takes their mode.
    pub fn log_scores(&self, at_mode: bool) -> Result<Vec<f64>> {
        let (spec, fitted) = (self.model.spec, &self.posterior.fitted);
        let (theta, loadings) = (&fitted.mode.theta, &fitted.mode.at.loadings);
        let mut design = spec.tow_design(|tow| spec.tows.held_out[tow]);
        design.attach(self.model.pattern());
        let means = design.predictors(Some(theta), loadings, &fitted.mode.effects);
        let covariances = design.row_covariances(loadings, &fitted.covariance, |_, _| ());
        let covariances = design.with_summed_spreads(&means, covariances);
        let means = design.with_sums(means);
        let predictives: Vec<_> = spec.sources.iter().map(|s| s.predictive(theta)).collect();
        let score = |index: usize| {
            self.monitor.check()?;
            let (source, catch) = spec.catch(design.rows[index].place as usize);
            let (own, mean) = (&predictives[source], means[index]);
            let score = match at_mode {
                true => own.mean_log_likelihood(mean, Default::default(), catch),
                false => own.log_score(mean, covariances[index], catch),
            };
            Ok((design.rows[index].place as usize, score))
        };
        let found: Vec<_> = (0..means.len())
            .into_par_iter()
            .filter(|&index| spec.holds_catch(&design.rows[index]))
            .map(score)
            .collect::<Result<_>>()?;
        let mut scores = vec![f64::NAN; spec.tows.amount.len()];
        found
            .into_iter()
            .for_each(|(tow, score)| scores[tow] = score);
        Ok(scores)
    }
}
