//! The linear map from parameters and effects to the predictors of some rows: tows or grid cells.
//!
//! Rows of one year, category and triangle, and of one level of every grouping, form a *patch*.
//! They share a few *sites*: a corner of the triangle, a column, the intercept. A row's predictor is
//! a weighted sum of site values, and a site's value is a coefficient plus *entries*, each a loading
//! times an effect. So the work for a row does not grow with the number of fields.

use super::combined::Combined;
use crate::linalg::{Cliques, Pattern};
use rayon::prelude::*;
use std::ops::Range;

/// Ordered so that sorting brings a patch together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub year: u32,
    pub category: u32,
    pub triangle: u32,
    pub place: u32,
    pub across: Option<Across>,
}

/// Makes a row's two predictors those of different categories, so that the passes give their
/// covariance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Across {
    other: u16,
    /// Which it takes of its own category, and of the other.
    predictors: [u8; 2],
}

impl Row {
    pub fn across(self, other: u32, predictors: [u8; 2]) -> Self {
        let other = other as u16;
        Self {
            across: Some(Across { other, predictors }),
            ..self
        }
    }

    /// The category and the predictor that each of its two predictors is.
    pub fn sides(&self) -> [(usize, usize); 2] {
        let own = self.category as usize;
        match self.across {
            None => [(own, 0), (own, 1)],
            Some(Across {
                other,
                predictors: [i, j],
            }) => [(own, i.into()), (other.into(), j.into())],
        }
    }
}

pub struct Site {
    pub predictor: usize,
    pub coefficient: Option<usize>,
    /// A loading that is added as it is, with no effect to multiply.
    pub level: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    /// Counted within the patch.
    pub site: u32,
    pub effect: u32,
    pub loading: u32,
}

pub struct Patch {
    pub category: usize,
    /// Of its tows. Cells have none, and are given the first.
    pub source: usize,
    pub rows: Range<usize>,
    pub sites: Range<usize>,
    pub entries: Range<usize>,
    /// The first entry of the second predictor, if the predictors are separate problems.
    pub split: usize,
    pub weights: usize,
    /// Where the patch's square matrix over sites starts, in a list of them all.
    pub square: usize,
    pub slots: Vec<u32>,
}

#[derive(Default)]
pub struct Design {
    pub rows: Vec<Row>,
    pub patches: Vec<Patch>,
    pub sites: Vec<Site>,
    pub entries: Vec<Entry>,
    pub weights: Vec<f64>,
    /// For each row, or empty if the model has none.
    pub offsets: Vec<[f64; 2]>,
    pub n_squares: usize,
    pub combined: Vec<Combined>,
}

impl Design {
    pub fn sites_of(&self, patch: &Patch) -> &[Site] {
        &self.sites[patch.sites.clone()]
    }

    pub fn entries_of(&self, patch: &Patch) -> &[Entry] {
        &self.entries[patch.entries.clone()]
    }

    /// The parameters that are coefficients of some site, in increasing order.
    pub fn coefficients(&self) -> Vec<usize> {
        let mut found: Vec<_> = self.sites.iter().filter_map(|s| s.coefficient).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn add_cliques(&self, cliques: &mut Cliques) {
        for entries in self.patches.iter().flat_map(|p| p.cliques(&self.entries)) {
            cliques.add(entries.iter().map(|entry| entry.effect as usize));
        }
    }

    /// Finds where each pair of a patch's entries lies in the Hessian.
    pub fn attach(&mut self, pattern: &Pattern) {
        let find = |patch: &mut Patch| {
            let cliques = patch.cliques(&self.entries);
            let pairs = cliques.map(|entries| entries.len() * (entries.len() + 1) / 2);
            patch.slots.reserve_exact(pairs[0] + pairs[1]);
            for entries in cliques {
                for (i, entry) in entries.iter().enumerate() {
                    let slot = |to: &Entry| pattern.slot(entry.effect as usize, to.effect as usize);
                    patch.slots.extend(entries[..=i].iter().map(slot));
                }
            }
        };
        self.patches.par_iter_mut().with_min_len(64).for_each(find);
    }

    /// Calls `visit` on each entry, with the entries up to and including it and their slots.
    #[inline(always)]
    pub fn for_pairs(&self, patch: &Patch, mut visit: impl FnMut(usize, &Entry, &[Entry], &[u32])) {
        let (mut slots, mut index) = (&patch.slots[..], 0);
        for entries in patch.cliques(&self.entries) {
            for (i, entry) in entries.iter().enumerate() {
                let (own, rest) = slots.split_at(i + 1);
                visit(index, entry, &entries[..=i], own);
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
    /// The groups of entries within which every pair meets in the Hessian.
    pub fn cliques<'a>(&self, entries: &'a [Entry]) -> [&'a [Entry]; 2] {
        entries[self.entries.clone()].split_at(self.split).into()
    }
}
