//! An order of elimination for fields that are linked over years.
//!
//! Their graph is a mesh times a line. A general dissection finds ragged cuts in it, so the mesh is
//! dissected alone, which is quick enough to try many times. A dynamic programme then decides, for
//! each part of the mesh and span of years, whether to cut the mesh or the years next.

use super::supernodes::{front_operations, Graph, Group};
use rayon::prelude::*;
use std::ops::Range;

/// The most dissections of the mesh that are tried.
const MOST_SEEDS: f64 = 24.0;

/// Where a variable of a field lies. One without a year serves them all.
#[derive(Clone, Copy)]
pub struct Site {
    pub vertex: usize,
    pub year: Option<usize>,
}

/// The variables at each vertex: those of each year, and then those that serve all.
struct Layers {
    variables: Vec<Vec<Vec<usize>>>,
    n_years: usize,
}

/// A span of years, by all that decides its cost: its length, and whether years lie beyond each end.
#[derive(Clone, Copy)]
struct Span {
    length: usize,
    has_earlier: bool,
    has_later: bool,
}

impl Span {
    fn number(self) -> usize {
        4 * self.length + 2 * usize::from(self.has_earlier) + usize::from(self.has_later)
    }

    fn faces(self) -> usize {
        usize::from(self.has_earlier) + usize::from(self.has_later)
    }

    /// What lies on either side of one of its years.
    fn around(self, year: usize) -> [Self; 2] {
        let before = Self {
            length: year,
            has_later: true,
            ..self
        };
        let after = Self {
            length: self.length - year - 1,
            has_earlier: true,
            ..self
        };
        [before, after]
    }
}

#[derive(Clone, Copy, Default)]
enum Cut {
    /// The subtree's top vertex, in every year of the span.
    #[default]
    Vertex,
    /// All of the subtree's vertices, in this year of the span.
    Year(usize),
}

#[derive(Clone, Copy, Default)]
struct Choice {
    operations: f64,
    cut: Cut,
}

/// An elimination tree of the mesh, with the best choice for each subtree and span.
struct Plan {
    tree: Vec<Group>,
    choices: Vec<Vec<Choice>>,
}

impl Layers {
    fn new(sites: &[Option<Site>]) -> Option<Self> {
        let placed = || sites.iter().flatten();
        let n_years = placed().filter_map(|site| site.year).max()? + 1;
        let n_vertices = placed().map(|site| site.vertex).max()? + 1;
        let mut variables = vec![vec![Vec::new(); n_years + 1]; n_vertices];
        for (variable, site) in sites.iter().enumerate() {
            if let Some(site) = site {
                variables[site.vertex][site.year.unwrap_or(n_years)].push(variable);
            }
        }
        Some(Self { variables, n_years })
    }

    /// Two vertices are neighbours if any of their variables are.
    fn mesh(&self, graph: &Graph, sites: &[Option<Site>]) -> Graph {
        let around = |(vertex, layers): (usize, &Vec<Vec<usize>>)| {
            let mut is_near = vec![false; self.variables.len()];
            is_near[vertex] = true;
            let others = layers.iter().flatten().flat_map(|&own| graph.around(own));
            for site in others.filter_map(|&other| sites[other]) {
                is_near[site.vertex] = true;
            }
            (0..is_near.len()).filter(|&v| is_near[v]).collect()
        };
        let lists: Vec<Vec<usize>> = self.variables.par_iter().enumerate().map(around).collect();
        Graph::new(&lists)
    }

    fn span(&self, years: &Range<usize>) -> Span {
        Span {
            length: years.len(),
            has_earlier: years.start > 0,
            has_later: years.end < self.n_years,
        }
    }

    fn plan(&self, tree: Vec<Group>) -> Plan {
        let [yearly, lasting] = [0, self.n_years].map(|layer| self.variables[0][layer].len());
        let (mut choices, mut sizes) = (Vec::<Vec<Choice>>::new(), Vec::new());
        for group in &tree {
            let (own, rim) = (group.variables.len(), group.border);
            let size = own + group.children.iter().map(|&c| sizes[c]).sum::<usize>();
            let mut best = vec![Choice::default(); 4 * (self.n_years + 1)];
            for number in 4..best.len() {
                let span = Span {
                    length: number / 4,
                    has_earlier: number & 2 > 0,
                    has_later: number & 1 > 0,
                };
                // The first cut of the years takes the variables that serve them all.
                let (inside, outside) = match span.faces() {
                    0 => (lasting, 0),
                    _ => (0, lasting),
                };
                let border = rim * (span.length * yearly + lasting)
                    + span.faces() * yearly * (size + rim)
                    + outside * size;
                let children = group.children.iter();
                let mut choice = Choice {
                    operations: front_operations(own * (span.length * yearly + inside), border)
                        + children
                            .map(|&c| choices[c][number].operations)
                            .sum::<f64>(),
                    cut: Cut::Vertex,
                };
                let slice = front_operations(size * (yearly + inside), border);
                for year in 0..span.length {
                    let [before, after] = span.around(year).map(|part| best[part.number()]);
                    let operations = slice + before.operations + after.operations;
                    if operations < choice.operations {
                        let cut = Cut::Year(year);
                        choice = Choice { operations, cut };
                    }
                }
                best[number] = choice;
            }
            choices.push(best);
            sizes.push(size);
        }
        Plan { tree, choices }
    }

    /// The variables that a plan places, from the last to be eliminated to the first.
    fn backwards(&self, plan: &Plan) -> Vec<usize> {
        let mut order = Vec::new();
        let mut pending = vec![(plan.tree.len() - 1, 0..self.n_years)];
        while let Some((top, years)) = pending.pop() {
            let span = self.span(&years);
            if span.length == 0 {
                continue;
            }
            let mut vertices = plan.tree[top].variables.clone();
            let children = plan.tree[top].children.iter();
            let taken = match plan.choices[top][span.number()].cut {
                Cut::Vertex => {
                    pending.extend(children.map(|&child| (child, years.clone())));
                    years
                }
                Cut::Year(offset) => {
                    let mut below: Vec<&usize> = children.collect();
                    while let Some(&next) = below.pop() {
                        vertices.extend(&plan.tree[next].variables);
                        below.extend(&plan.tree[next].children);
                    }
                    let year = years.start + offset;
                    pending.extend([(top, years.start..year), (top, year + 1..years.end)]);
                    year..year + 1
                }
            };
            let lasting = (span.faces() == 0).then_some(self.n_years);
            for layer in lasting.into_iter().chain(taken) {
                order.extend(vertices.iter().flat_map(|&v| &self.variables[v][layer]));
            }
        }
        order
    }
}

impl Graph {
    /// Variables without a site come last. `worth` is how many dissections of the whole graph
    /// would pay. Nothing, if no variable has a year or a factorisation is cheap anyway.
    pub(super) fn space_time_order(
        &self,
        sites: &[Option<Site>],
        worth: f64,
    ) -> Option<Vec<usize>> {
        let seeds = (4.0 * worth).ceil().min(MOST_SEEDS) as u64;
        let layers = Layers::new(sites).filter(|_| seeds > 0)?;
        let mesh = layers.mesh(self, sites);
        let whole = layers.span(&(0..layers.n_years)).number();
        let of_seed = |seed| {
            let plan = layers.plan(mesh.elimination_tree(&mesh.heavy_dissection_order(seed)?));
            Some((plan.choices.last()?[whole].operations, seed, plan))
        };
        let plans = (1..=seeds).into_par_iter().filter_map(of_seed);
        let (.., plan) = plans.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        let unplaced = (0..sites.len()).filter(|&variable| sites[variable].is_none());
        let placed = layers.backwards(&plan).into_iter().rev();
        Some(placed.chain(unplaced).collect())
    }
}
