//! Builds a [`Design`]: which sites each patch of rows has, and what stands at each.

use super::design::{Design, Entry, Patch, Row, Site};
use super::spec::{Places, Sample, Spec};
use crate::terms::{Loading, Map, Role, Term, Years};

/// What a site's value is multiplied by in a row: its weight at a corner, times a column.
#[derive(Clone, Copy, PartialEq)]
struct Weight {
    /// Which of the row's two predictors it adds to, and whose columns it reads.
    side: usize,
    predictor: usize,
    corner: Option<usize>,
    column: Option<(Role, usize)>,
}

/// A term, with the numbers of its first effect and its first loading.
#[derive(Clone, Copy)]
struct Placed<'a>(&'a Term, usize, usize);

struct Builder<'a> {
    spec: &'a Spec,
    places: &'a Places,
    /// The last role that counts.
    role: Role,
    terms: Vec<Placed<'a>>,
    /// How many columns each predictor has, for density.
    widths: [usize; 2],
    /// The number of the first loading that fishing gives, if there is any.
    depletion: Option<usize>,
    /// Of the sites of the patch in hand.
    weights: Vec<Weight>,
    design: Design,
}

impl Builder<'_> {
    fn value(&self, row: &Row, k: usize, (role, column): (Role, usize)) -> f64 {
        let (place, places) = (row.place as usize, self.places);
        if role == Role::Catchability {
            let width = self.spec.predictors[k].catchability.len() / self.spec.n_categories;
            return self.spec.tows.catchability[k][place * width + column];
        }
        let year = if places.by_year { row.year as usize } else { 0 };
        let line = place + year * places.positions.triangle.len();
        places.covariates[k][line * self.widths[k] + column]
    }

    fn source(&self, row: &Row) -> usize {
        match self.role {
            Role::Catchability => self.spec.tows.source[row.place as usize] as usize,
            Role::Density => 0,
        }
    }

    /// The node of a term that puts rows into groups.
    fn group(&self, row: &Row, term: &Term) -> Option<usize> {
        match term.map {
            Map::Levels(at) => Some(self.value(row, term.predictor, (term.role, at)) as usize),
            Map::Rows => Some(row.place as usize),
            _ => None,
        }
    }

    /// The number within the patch of the site with this weight, which is added if it is new.
    fn site(&mut self, weight: Weight) -> usize {
        let found = self.weights.iter().position(|other| *other == weight);
        found.unwrap_or_else(|| {
            self.weights.push(weight);
            self.design.sites.push(Site {
                predictor: weight.side,
                coefficient: None,
                level: None,
            });
            self.weights.len() - 1
        })
    }

    /// A column that is zero throughout a patch, as most of a factor's are, needs no site there.
    fn is_used(&self, rows: &[Row], k: usize, column: (Role, usize)) -> bool {
        column.0 <= self.role && rows.iter().any(|row| self.value(row, k, column) != 0.0)
    }

    fn add_entry(&mut self, weight: Weight, effect: usize, loading: usize) {
        let site = self.site(weight);
        self.design.entries.push(Entry {
            site: site as u32,
            effect: effect as u32,
            loading: loading as u32,
        });
    }

    fn add_term(&mut self, rows: &[Row], side: usize, Placed(term, first, first_loading): Placed) {
        let (row, source) = (&rows[0], self.source(&rows[0]));
        let (category, predictor) = row.sides()[side];
        let is_own = |loading: &Loading| {
            loading.category == category && loading.source.is_none_or(|own| own == source)
        };
        if term.predictor != predictor || !term.loadings.iter().any(is_own) {
            return;
        }
        let Some(value) = term.value_in(row.year as usize) else {
            return;
        };
        let step = if term.years == Years::Same {
            0
        } else {
            row.year
        };
        let add = |to: &mut Self, node: usize, corner: Option<usize>, basis: Option<usize>| {
            let numbers = (first_loading + value..).step_by(term.n_values());
            let loadings = numbers.zip(&term.loadings);
            for (number, loading) in loadings.filter(|(_, loading)| is_own(loading)) {
                let column = basis.or(loading.column).map(|column| (term.role, column));
                let weight = Weight {
                    side,
                    predictor,
                    corner,
                    column,
                };
                to.add_entry(weight, first + step as usize * term.n_nodes + node, number);
            }
        };
        match term.map {
            Map::Vertices => {
                let corners = self.spec.mesh.triangle(row.triangle as usize);
                (0..3).for_each(|c| add(self, corners[c], Some(c), None));
            }
            Map::Basis(start) => {
                for (node, column) in (start..start + term.n_nodes).enumerate() {
                    if self.is_used(rows, predictor, (term.role, column)) {
                        add(self, node, None, Some(column));
                    }
                }
            }
            Map::Years => add(self, row.year as usize, None, None),
            Map::Coefficients => {}
            Map::Levels(_) | Map::Rows | Map::Single => {
                let node = self.group(row, term).unwrap_or(0);
                add(self, node, None, None);
            }
        }
    }

    fn add_coefficients(&mut self, rows: &[Row], side: usize) {
        let ((category, predictor), year) = (rows[0].sides()[side], rows[0].year as usize);
        let first_site = self.design.sites.len() - self.weights.len();
        let weight = |column| Weight {
            side,
            predictor,
            corner: None,
            column,
        };
        if let Some(first) = self.depletion.filter(|_| predictor == 0) {
            let site = first_site + self.site(weight(None));
            let level = first + category + self.spec.n_categories * year;
            self.design.sites[site].level = Some(level as u32);
        }
        let integrated = self
            .terms
            .iter()
            .find(|t| t.0.map == Map::Coefficients)
            .copied();
        for (column, j) in self.spec.coefficients(predictor, category, year) {
            if column.is_some_and(|column| !self.is_used(rows, predictor, column)) {
                continue;
            }
            let weight = weight(column);
            match integrated {
                Some(Placed(_, effect, loading)) => self.add_entry(weight, effect + j, loading + j),
                None => {
                    let site = first_site + self.site(weight);
                    self.design.sites[site].coefficient = Some(j);
                }
            }
        }
    }

    fn offset(&self, row: &Row, k: usize) -> f64 {
        let own = &self.spec.predictors[k];
        let of = |role, column: Option<usize>| match column {
            Some(column) if role <= self.role => self.value(row, k, (role, column)),
            _ => 0.0,
        };
        of(Role::Density, own.density_offset) + of(Role::Catchability, own.catchability_offset)
    }

    fn add_patch(&mut self, rows: &[Row]) {
        let (sites, entries) = (self.design.sites.len(), self.design.entries.len());
        self.weights.clear();
        let mut split = 0;
        for side in 0..2 {
            if !self.spec.is_coupled() && rows[0].across.is_none() {
                split = self.design.entries.len() - entries;
            }
            for index in 0..self.terms.len() {
                self.add_term(rows, side, self.terms[index]);
            }
            self.add_coefficients(rows, side);
        }
        // Entries of one effect must lie together.
        let (first, second) = self.design.entries[entries..].split_at_mut(split);
        for clique in [first, second] {
            clique.sort_by_key(|entry| entry.effect);
        }
        let source = self.source(&rows[0]);
        let design = &mut self.design;
        design.patches.push(Patch {
            category: rows[0].category as usize,
            source,
            rows: design.rows.len()..design.rows.len() + rows.len(),
            sites: sites..design.sites.len(),
            entries: entries..design.entries.len(),
            split,
            weights: design.weights.len(),
            square: design.n_squares,
            slots: Vec::new(),
        });
        design.rows.extend(rows);
        design.n_squares += self.weights.len().pow(2);
        for row in rows {
            let corners = &self.places.positions.weights[3 * row.place as usize..];
            for weight in &self.weights {
                let value = |column| self.value(row, weight.predictor, column);
                let product =
                    weight.corner.map_or(1.0, |c| corners[c]) * weight.column.map_or(1.0, value);
                self.design.weights.push(product);
            }
        }
    }
}

impl Places {
    pub(super) fn row(&self, place: u32, [category, year]: [u32; 2]) -> Row {
        Row {
            year,
            category,
            triangle: self.positions.triangle[place as usize],
            place,
            across: None,
        }
    }
}

impl Sample {
    pub(super) fn sorted_rows(&self) -> Vec<Row> {
        let mut rows: Vec<_> = (0..self.year.len()).map(|place| self.row(place)).collect();
        rows.sort();
        rows
    }

    fn row(&self, place: usize) -> Row {
        (self.places).row(place as u32, [self.category[place], self.year[place]])
    }
}

impl Spec {
    /// The design of these rows, for density alone or with catchability too.
    pub(super) fn design(&self, places: &Places, mut rows: Vec<Row>, role: Role) -> Design {
        let (mut terms, mut effects, mut loadings) = (Vec::new(), 0, 0);
        for term in &self.terms {
            terms.extend((term.role <= role).then_some(Placed(term, effects, loadings)));
            effects += term.n_steps(self.n_years) * term.n_nodes;
            loadings += term.loadings.len() * term.n_values();
        }
        let is_grouped = |term: &&Term| matches!(term.map, Map::Levels(_) | Map::Rows);
        let grouped: Vec<_> = terms.iter().map(|t| t.0).filter(is_grouped).collect();
        let mut builder = Builder {
            spec: self,
            places,
            role,
            terms,
            widths: [0, 1].map(|k| self.n_covariates(k)),
            depletion: self.is_fished().then_some(loadings),
            weights: Vec::new(),
            design: Design::default(),
        };
        let order = |a: &Row, b: &Row| {
            let by_ground = {
                let key = |row: &Row| (row.year, row.category, row.across, row.triangle);
                key(a).cmp(&key(b))
            };
            let by_source = by_ground.then_with(|| builder.source(a).cmp(&builder.source(b)));
            grouped.iter().fold(by_source, |order, term| {
                order.then_with(|| builder.group(a, term).cmp(&builder.group(b, term)))
            })
        };
        rows.sort_by(order);
        let patches: Vec<_> = rows.chunk_by(|a, b| order(a, b).is_eq()).collect();
        patches.into_iter().for_each(|rows| builder.add_patch(rows));
        let mut predictors = self.predictors.iter();
        if predictors.any(|p| p.density_offset.or(p.catchability_offset).is_some()) {
            let offsets = |row: &Row| row.sides().map(|(_, k)| builder.offset(row, k));
            builder.design.offsets = rows.iter().map(offsets).collect();
        }
        builder.design
    }

    pub(super) fn tow_design(&self, keep: impl Fn(usize) -> bool) -> Design {
        let sample = &self.tows.sample;
        let kept = (0..self.tows.amount.len()).filter(|&tow| keep(tow));
        let mut rows: Vec<_> = kept.map(|tow| sample.row(tow)).collect();
        rows.extend(self.combined_rows(&rows));
        let mut design = self.design(&sample.places, rows, Role::Catchability);
        design.combined = self.find_combined(&design.rows);
        design
    }

    /// For some places in one `[category, year]`.
    pub(super) fn cell_design(&self, places: &Places, cells: &[u32], slice: [u32; 2]) -> Design {
        let rows = cells.iter().map(|&place| places.row(place, slice));
        self.design(places, rows.collect(), Role::Density)
    }
}
