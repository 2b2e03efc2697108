//! Walks the elimination tree, giving each node its own item and heavy branches their own threads.

use super::pattern::{Node, Pattern};
use crate::Result;
use rayon::prelude::*;

/// A subtree cheaper than this is not worth sharing among threads.
const SHARED_FROM: f64 = 2e7;

impl Pattern {
    /// Cuts `values` into one piece for each node.
    pub(super) fn pieces<'a>(
        &self,
        mut values: &'a mut [f64],
        length: impl Fn(&Node) -> usize,
    ) -> Vec<&'a mut [f64]> {
        let cut = |node| {
            let (piece, rest) = std::mem::take(&mut values).split_at_mut(length(node));
            values = rest;
            piece
        };
        self.nodes.iter().map(cut).collect()
    }

    /// Runs `work` on the items of each child's subtree.
    fn branch<T: Send, U: Send>(
        &self,
        node: &Node,
        mut items: &mut [T],
        work: impl Fn(usize, &mut [T]) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let branches = node.children.iter().map(|&child| {
            let size = child + 1 - self.nodes[child].first;
            let (subtree, rest) = std::mem::take(&mut items).split_at_mut(size);
            items = rest;
            (child, subtree)
        });
        if node.children.len() < 2 || node.subtree_cost < SHARED_FROM {
            return branches.map(|(child, items)| work(child, items)).collect();
        }
        let branches: Vec<_> = branches.collect();
        branches
            .into_par_iter()
            .with_max_len(1)
            .map(|(child, items)| work(child, items))
            .collect()
    }

    /// Leaves first: `visit` gets what the node's children returned, in their order.
    pub(super) fn upwards<T: Send, U: Send>(
        &self,
        top: usize,
        items: &mut [T],
        visit: &(impl Fn(usize, &mut T, Vec<U>) -> Result<U> + Sync),
    ) -> Result<U> {
        let (own, below) = items.split_last_mut().expect("a subtree holds its top");
        let descend = |child, items: &mut [T]| self.upwards(child, items, visit);
        visit(top, own, self.branch(&self.nodes[top], below, descend)?)
    }

    /// Root first: `visit` gets what the node's parent returned.
    pub(super) fn downwards<T: Send, U: Sync>(
        &self,
        top: usize,
        items: &mut [T],
        from_parent: &U,
        visit: &(impl Fn(usize, &mut T, &U) -> Result<U> + Sync),
    ) -> Result<()> {
        let (own, below) = items.split_last_mut().expect("a subtree holds its top");
        let front = visit(top, own, from_parent)?;
        let descend = |child, items: &mut [T]| self.downwards(child, items, &front, visit);
        self.branch(&self.nodes[top], below, descend).map(drop)
    }

    pub(super) fn root(&self) -> usize {
        self.nodes.len() - 1
    }
}
