//! The linear map from parameters and effects to the predictors of some rows: tows or grid cells.
//!
//! Rows of one year, category, triangle and vessel form a *patch*. They share a few *sites*: a
//! corner of the triangle, a covariate, the intercept. A row's predictor is a weighted sum of site
//! values, and a site's value is a coefficient plus *terms*, each a loading times an effect. So the
//! work for a row does not grow with the number of factors.

use super::prior::Prior;
use super::spec::{parameter, Kind, Places, Sample, Spec};
use crate::linalg::{Cliques, Pattern};
use rayon::prelude::*;
use std::ops::Range;

/// Ordered so that sorting brings a patch together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub year: u32,
    pub category: u32,
    pub triangle: u32,
    pub vessel: u32,
    pub place: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// A tow's catch, catchability included.
    Catch,
    Density,
}

/// What a site's value is multiplied by, in a row.
#[derive(Clone, Copy, PartialEq)]
enum Weight {
    One,
    Corner(usize),
    Covariate(usize),
    CornerByCovariate(usize, usize),
    Catchability(usize),
}

pub struct Site {
    pub predictor: usize,
    pub coefficient: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Term {
    /// Counted within the patch.
    pub site: u32,
    pub effect: u32,
    pub loading: u32,
}

pub struct Patch {
    pub category: usize,
    pub rows: Range<usize>,
    pub sites: Range<usize>,
    pub terms: Range<usize>,
    /// The first term of the second predictor, if the predictors are separate problems.
    split: usize,
    weights: usize,
    /// Where the patch's square matrix over sites starts, in a list of them all.
    pub square: usize,
    slots: Vec<u32>,
}

#[derive(Default)]
pub struct Design {
    pub rows: Vec<Row>,
    pub patches: Vec<Patch>,
    pub sites: Vec<Site>,
    pub terms: Vec<Term>,
    weights: Vec<f64>,
    pub n_squares: usize,
}

impl Sample {
    pub fn row(&self, place: usize) -> Row {
        let (year, category) = (self.year[place], self.category[place]);
        let triangle = self.places.positions.triangle[place];
        Row {
            year,
            category,
            triangle,
            vessel: 0,
            place: place as u32,
        }
    }
}

/// The sites and terms of one patch, while they are gathered.
#[derive(Default)]
struct Draft {
    sites: Vec<(Weight, Site)>,
    terms: Vec<Term>,
    split: usize,
}

impl Draft {
    fn site(&mut self, predictor: usize, weight: Weight) -> usize {
        let found = self
            .sites
            .iter()
            .position(|(w, s)| *w == weight && s.predictor == predictor);
        found.unwrap_or_else(|| {
            self.sites.push((
                weight,
                Site {
                    predictor,
                    coefficient: None,
                },
            ));
            self.sites.len() - 1
        })
    }

    fn add_coefficients(&mut self, spec: &Spec, row: Row, target: Target) {
        let (category, n) = (row.category as usize, spec.n_categories);
        for (k, predictor) in spec.predictors.iter().enumerate() {
            let intercept = [(
                Weight::One,
                predictor.intercepts[category + n * row.year as usize],
            )];
            let slopes = predictor
                .slopes
                .iter()
                .skip(category)
                .step_by(n)
                .enumerate();
            let catchability = predictor
                .catchability
                .iter()
                .filter(|_| target == Target::Catch);
            let all = (intercept.into_iter())
                .chain(slopes.map(|(p, &j)| (Weight::Covariate(p), j)))
                .chain(
                    catchability
                        .enumerate()
                        .map(|(p, &j)| (Weight::Catchability(p), j)),
                );
            for (weight, number) in all.filter(|(_, number)| parameter(*number).is_some()) {
                let site = self.site(k, weight);
                self.sites[site].1.coefficient = parameter(number);
            }
        }
    }

    fn add_terms(&mut self, spec: &Spec, prior: &Prior, row: Row, target: Target) {
        let (year, corners) = (row.year as usize, spec.mesh.triangle(row.triangle as usize));
        let mut n_loadings = 0;
        for ((k, factor), series) in spec.factors().zip(&prior.series) {
            let own = factor
                .loadings
                .iter()
                .position(|l| l.category == row.category as usize);
            let loading = own.map(|own| (n_loadings + own) as u32);
            n_loadings += factor.loadings.len();
            let Some(loading) = loading else { continue };
            let mut add = |weight: Weight, step: usize, node: usize| {
                let (site, effect) = (
                    self.site(k, weight) as u32,
                    series.effect(step, node) as u32,
                );
                self.terms.push(Term {
                    site,
                    effect,
                    loading,
                });
            };
            let corners = corners.into_iter().enumerate();
            match factor.kind {
                Kind::Persistent => corners.for_each(|(c, v)| add(Weight::Corner(c), 0, v)),
                Kind::Yearly => corners.for_each(|(c, v)| add(Weight::Corner(c), year, v)),
                Kind::Slope(p) => {
                    corners.for_each(|(c, v)| add(Weight::CornerByCovariate(c, p), 0, v))
                }
                Kind::Intercept => add(Weight::One, year, 0),
                Kind::Vessel | Kind::Tow if target == Target::Density => {}
                Kind::Vessel => add(Weight::One, 0, row.vessel as usize),
                Kind::Tow => add(Weight::One, 0, row.place as usize),
            }
            if k == 0 && !spec.is_coupled() {
                self.split = self.terms.len();
            }
        }
    }
}

impl Design {
    /// The design's rows are `rows`, sorted.
    pub fn new(
        spec: &Spec,
        prior: &Prior,
        places: &Places,
        mut rows: Vec<Row>,
        target: Target,
    ) -> Self {
        rows.sort();
        let by_tow = target == Target::Catch && spec.factors().any(|(_, f)| f.kind == Kind::Tow);
        let n_covariates = [spec.n_covariates(0), spec.n_covariates(1)];
        let weight = |row: &Row, weight: Weight, k: usize| {
            let place = row.place as usize;
            let corner = |c: usize| places.positions.weights[3 * place + c];
            let year = if places.by_year { row.year as usize } else { 0 };
            let line = place + year * places.positions.triangle.len();
            let covariate = |p: usize| places.covariates[k][line * n_covariates[k] + p];
            match weight {
                Weight::One => 1.0,
                Weight::Corner(c) => corner(c),
                Weight::Covariate(p) => covariate(p),
                Weight::CornerByCovariate(c, p) => corner(c) * covariate(p),
                Weight::Catchability(p) => {
                    spec.tows.catchability[k][place * spec.predictors[k].catchability.len() + p]
                }
            }
        };
        let mut design = Self::default();
        for members in rows.chunk_by(|a, b| {
            !by_tow
                && Row {
                    place: b.place,
                    ..*a
                } == *b
        }) {
            let mut draft = Draft::default();
            draft.add_terms(spec, prior, members[0], target);
            draft.add_coefficients(spec, members[0], target);
            let after = |start: usize, count: usize| start..start + count;
            design.patches.push(Patch {
                category: members[0].category as usize,
                rows: after(
                    design.patches.last().map_or(0, |last| last.rows.end),
                    members.len(),
                ),
                sites: after(design.sites.len(), draft.sites.len()),
                terms: after(design.terms.len(), draft.terms.len()),
                split: draft.split,
                weights: design.weights.len(),
                square: design.n_squares,
                slots: Vec::new(),
            });
            for row in members {
                design.weights.extend(
                    draft
                        .sites
                        .iter()
                        .map(|(w, s)| weight(row, *w, s.predictor)),
                );
            }
            design.n_squares += draft.sites.len().pow(2);
            design
                .sites
                .extend(draft.sites.into_iter().map(|(_, site)| site));
            design.terms.extend(draft.terms);
        }
        Self { rows, ..design }
    }

    pub fn add_cliques(&self, cliques: &mut Cliques) {
        for terms in self
            .patches
            .iter()
            .flat_map(|patch| patch.cliques(&self.terms))
        {
            cliques.add(terms.iter().map(|term| term.effect as usize));
        }
    }

    /// Finds where each pair of a patch's terms lies in the Hessian.
    pub fn attach(&mut self, pattern: &Pattern) {
        self.patches
            .par_iter_mut()
            .with_min_len(64)
            .for_each(|patch| {
                let pairs = |terms| {
                    (0..<[Term]>::len(terms)).flat_map(move |i| (0..=i).map(move |j| (terms, i, j)))
                };
                let slot = |(terms, i, j): (&[Term], usize, usize)| {
                    pattern.slot(terms[i].effect as usize, terms[j].effect as usize)
                };
                patch.slots = patch
                    .cliques(&self.terms)
                    .into_iter()
                    .flat_map(pairs)
                    .map(slot)
                    .collect();
            });
    }

    /// Calls `visit` on each term, with the terms up to and including it and their slots.
    #[inline(always)]
    pub fn for_pairs(&self, patch: &Patch, mut visit: impl FnMut(usize, &Term, &[Term], &[u32])) {
        let (mut slots, mut index) = (&patch.slots[..], 0);
        for terms in patch.cliques(&self.terms) {
            for (i, term) in terms.iter().enumerate() {
                let (own, rest) = slots.split_at(i + 1);
                visit(index, term, &terms[..=i], own);
                (slots, index) = (rest, index + 1);
            }
        }
    }

    /// Each row of the patch, with its weight at every site.
    pub fn weighted_rows<'a>(
        &'a self,
        patch: &'a Patch,
    ) -> impl Iterator<Item = (usize, &'a [f64])> {
        let n = patch.sites.len();
        let weights = &self.weights[patch.weights..];
        patch
            .rows
            .clone()
            .enumerate()
            .map(move |(i, row)| (row, &weights[i * n..][..n]))
    }

    /// Fills a list that has `length` values for each patch, in parallel.
    pub fn by_patch<T: Clone + Default + Send>(
        &self,
        length: impl Fn(&Patch) -> usize + Sync,
        fill: impl Fn(&Patch, &mut [T], &mut Vec<f64>) + Sync,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.patches.iter().map(&length).sum()];
        let mut rest = &mut values[..];
        let cut = |patches| {
            let total = <[Patch]>::iter(patches).map(&length).sum();
            let (piece, after) = std::mem::take(&mut rest).split_at_mut(total);
            rest = after;
            (patches, piece)
        };
        let chunks: Vec<_> = self.patches.chunks(256).map(cut).collect();
        chunks.into_par_iter().for_each(|(patches, mut piece)| {
            let mut scratch = Vec::new();
            for patch in patches {
                let (own, after) = piece.split_at_mut(length(patch));
                scratch.clear();
                fill(patch, own, &mut scratch);
                piece = after;
            }
        });
        values
    }
}

impl Patch {
    /// The groups of terms within which every pair meets in the Hessian.
    pub fn cliques<'a>(&self, terms: &'a [Term]) -> [&'a [Term]; 2] {
        terms[self.terms.clone()].split_at(self.split).into()
    }
}
