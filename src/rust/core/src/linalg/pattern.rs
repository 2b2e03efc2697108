//! The non-zero pattern of a symmetric matrix, analysed once for every later factorisation.

use super::scratch::Scratch;
use super::space_time::Site;
use super::supernodes::{front_cost, front_operations, inverse_permutation, Graph, Group};
use crate::Result;
use rayon::prelude::*;
use std::ops::Range;

/// Sets of variables within which every pair has an entry.
#[derive(Default)]
pub struct Cliques {
    ends: Vec<usize>,
    members: Vec<u32>,
}

impl Cliques {
    pub fn add(&mut self, variables: impl IntoIterator<Item = usize>) {
        self.members
            .extend(variables.into_iter().map(|variable| variable as u32));
        self.ends.push(self.members.len());
    }

    fn neighbours(&self, n: usize) -> Vec<Vec<usize>> {
        let mut memberships = vec![Vec::new(); n];
        let mut begin = 0;
        for &end in &self.ends {
            let clique = &self.members[begin..end];
            clique
                .iter()
                .for_each(|&member| memberships[member as usize].push(clique));
            begin = end;
        }
        let around = |seen: &mut Vec<usize>, (variable, cliques): (usize, &Vec<&[u32]>)| {
            let others = cliques.iter().copied().flatten().map(|&m| m as usize);
            let is_new = |&other: &usize| std::mem::replace(&mut seen[other], variable) != variable;
            let mut near: Vec<usize> = others.chain([variable]).filter(is_new).collect();
            near.sort_unstable();
            near
        };
        let variables = memberships.par_iter().enumerate().with_min_len(n / 16);
        variables.map_init(|| vec![n; n], around).collect()
    }
}

/// A supernode. Its front is the dense matrix over its own columns and then its border.
pub(super) struct Node {
    pub columns: Range<usize>,
    pub border: Vec<u32>,
    /// Where each row of the border lies in the parent's front.
    pub in_parent: Vec<u32>,
    /// Where the node's columns start in a factor.
    pub panel: usize,
    pub children: Vec<usize>,
    /// The subtree is the nodes from this one's `first` to itself.
    pub first: usize,
    pub subtree_cost: f64,
}

impl Node {
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn height(&self) -> usize {
        self.columns.len() + self.border.len()
    }

    fn front_row(&self, row: u32) -> u32 {
        if (row as usize) < self.columns.end {
            return row - self.columns.start as u32;
        }
        (self.width() + self.border.partition_point(|&other| other < row)) as u32
    }
}

/// A matrix on this pattern is a slice with one value for each [`Pattern::slot`].
pub struct Pattern {
    /// Each variable's place in the order of elimination.
    pub(super) position: Vec<usize>,
    pub(super) nodes: Vec<Node>,
    /// The lower triangle by columns, in the order of elimination.
    pub(super) column_start: Vec<usize>,
    pub(super) rows: Vec<u32>,
    /// Each slot's row in the front of its column's node.
    pub(super) front_rows: Vec<u32>,
    pub(super) scratch: Scratch,
}

impl Pattern {
    pub fn new(n: usize, cliques: &Cliques) -> Result<Self> {
        Self::from_neighbours(&cliques.neighbours(n))
    }

    /// For fields linked over years, whose variables' `sites` lead to a better order.
    pub fn with_sites(n: usize, cliques: &Cliques, sites: &[Option<Site>]) -> Result<Self> {
        Self::analyse(Graph::new(&cliques.neighbours(n)), sites)
    }

    /// From each variable's neighbours, in increasing order and with itself among them.
    pub fn from_neighbours(lists: &[Vec<usize>]) -> Result<Self> {
        Self::analyse(Graph::new(lists), &[])
    }

    fn analyse(graph: Graph, sites: &[Option<Site>]) -> Result<Self> {
        let groups = graph.supernodes(sites)?;
        let order: Vec<usize> = groups
            .iter()
            .flat_map(|g| g.variables.iter().copied())
            .collect();
        let position = inverse_permutation(&order);
        let below = |(column, &variable): (usize, &usize)| {
            let around = graph.around(variable).iter().map(|&other| position[other]);
            let mut rows: Vec<u32> = around
                .filter(|&row| row >= column)
                .map(|row| row as u32)
                .collect();
            rows.sort_unstable();
            rows
        };
        let columns: Vec<Vec<u32>> = order.par_iter().enumerate().map(below).collect();
        let (mut column_start, rows) = (vec![0], columns.concat());
        for (column, rows) in columns.into_iter().enumerate() {
            column_start.push(column_start[column] + rows.len());
        }
        let (nodes, front_rows, scratch) = Default::default();
        let mut pattern = Self {
            position,
            nodes,
            column_start,
            rows,
            front_rows,
            scratch,
        };
        groups.into_iter().for_each(|group| pattern.add_node(group));
        Ok(pattern)
    }

    fn add_node(&mut self, group: Group) {
        let start = self.nodes.last().map_or(0, |node| node.columns.end);
        let columns = start..start + group.variables.len();
        let rows = &self.rows[self.column_start[start]..self.column_start[columns.end]];
        let children = || group.children.iter().map(|&child| &self.nodes[child]);
        let reached = rows
            .iter()
            .chain(children().flat_map(|child| &child.border));
        let mut border: Vec<u32> = reached
            .copied()
            .filter(|&r| r as usize >= columns.end)
            .collect();
        border.sort_unstable();
        border.dedup();
        border.shrink_to_fit();
        let node = Node {
            first: children()
                .next()
                .map_or(self.nodes.len(), |child| child.first),
            subtree_cost: front_cost(columns.len(), border.len())
                + children().map(|child| child.subtree_cost).sum::<f64>(),
            columns,
            border,
            in_parent: Vec::new(),
            panel: self.factor_size(),
            children: group.children,
        };
        self.front_rows
            .extend(rows.iter().map(|&row| node.front_row(row)));
        for &child in &node.children {
            let child = &mut self.nodes[child];
            child.in_parent = child
                .border
                .iter()
                .map(|&row| node.front_row(row))
                .collect();
        }
        self.nodes.push(node);
    }

    pub fn n_variables(&self) -> usize {
        self.position.len()
    }

    pub fn n_slots(&self) -> usize {
        self.rows.len()
    }

    /// Where the entry for two variables of one clique is kept.
    pub fn slot(&self, a: usize, b: usize) -> u32 {
        let (a, b) = (self.position[a], self.position[b]);
        let (column, row) = (a.min(b), a.max(b) as u32);
        let start = self.column_start[column];
        let found = self.rows[start..self.column_start[column + 1]].binary_search(&row);
        (start + found.expect("the pair is in a clique")) as u32
    }

    /// For each variable, the number of the independent block that it is in.
    pub fn components(&self) -> Vec<usize> {
        let roots = &self.nodes[self.nodes.len() - 1].children;
        let block = |&at: &usize| roots.partition_point(|&root| self.nodes[root].columns.end <= at);
        self.position.iter().map(block).collect()
    }

    /// How many values the Cholesky factor holds.
    pub fn factor_size(&self) -> usize {
        let end = |last: &Node| last.panel + last.width() * last.height();
        self.nodes.last().map_or(0, end)
    }

    /// The arithmetic of a factorisation, the zeros within supernodes included.
    pub fn factor_operations(&self) -> f64 {
        let of_node = |node: &Node| front_operations(node.width(), node.border.len());
        self.nodes.iter().map(of_node).sum()
    }

    /// The estimated time of a factorisation, in floating-point operations.
    pub fn factor_cost(&self) -> f64 {
        self.nodes[self.nodes.len() - 1].subtree_cost
    }

    pub(super) fn slots(&self, columns: Range<usize>) -> Range<usize> {
        self.column_start[columns.start]..self.column_start[columns.end]
    }
}
