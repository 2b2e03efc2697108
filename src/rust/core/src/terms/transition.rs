//! Yearly terms that follow from one another, as species that interact do: `εₜ = A εₜ₋₁ + noise`,
//! with `A = B + diag ρ`. Fishing lowers the first predictor by `ιₜ = A ιₜ₋₁ − Fₜ`.
//!
//! Derivatives are by the complex step: each parameter in turn gets a tiny imaginary part.

use super::series::Step;
use super::{Form, Loadings, Term};
use nalgebra::{Complex, DMatrix};
use serde::Deserialize;
use std::ops::Range;

type Number = Complex<f64>;
type Matrix = DMatrix<Number>;

/// Small enough that its square is lost in rounding.
const STEP: f64 = 1e-40;

#[derive(Debug, Clone, Deserialize)]
pub struct Transition {
    /// Its terms follow one another, and have the same nodes and precision.
    pub first_term: usize,
    pub n_terms: usize,
    pub interactions: Option<Interactions>,
    /// `A` acts on categories, of which there are as many as terms. Otherwise it acts on the terms.
    pub among_categories: bool,
    /// The first year stands apart, with the stationary variance: it is the unfished state.
    pub starts_unfished: bool,
    pub fishing: Option<Fishing>,
}

/// `B`, from two matrices `χ` and `ψ` with a row for each term, given by columns.
#[derive(Debug, Clone, Deserialize)]
pub struct Interactions {
    pub form: Factorisation,
    pub chi: Vec<Form>,
    pub psi: Vec<Form>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Factorisation {
    /// `χ ψᵀ`
    Product,
    /// Its eigenvalues are the diagonal of `ψ`, and zeros. The columns of `χ` are eigenvectors.
    Eigen,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Fishing {
    /// For each category, then year. Later years repeat the last.
    pub mortality: Vec<f64>,
    /// The first year's mortality has always held. Otherwise there was none before it.
    pub at_equilibrium: bool,
}

/// The parameters, of which one may have an imaginary part.
#[derive(Clone, Copy)]
struct Nudged<'a>(&'a [f64], Option<usize>);

impl Nudged<'_> {
    fn of(self, form: Form, category: usize) -> Number {
        let (value, slopes) = form.at(category, self.0);
        let own = slopes.iter().filter(|slope| Some(slope.0) == self.1);
        Number::new(value, STEP * own.map(|slope| slope.1).sum::<f64>())
    }
}

fn inverse(matrix: Matrix) -> Matrix {
    let n = matrix.nrows();
    let failed = || Matrix::from_element(n, n, f64::NAN.into());
    matrix.try_inverse().unwrap_or_else(failed)
}

/// The inverse of the lower Cholesky factor of `S = M S Mᵀ + I`; not a number if `M` is unstable.
fn stationary_whitening(m: &Matrix) -> Matrix {
    let n = m.nrows();
    let noise = Matrix::identity(n, n).reshape_generic(nalgebra::Dyn(n * n), nalgebra::Dyn(1));
    let variance = inverse(Matrix::identity(n * n, n * n) - m.kronecker(m)) * noise;
    // nalgebra's own factorisation conjugates, which would lose the derivative.
    let mut root = Matrix::zeros(n, n);
    for j in 0..n {
        for i in j..n {
            let explained: Number = (0..j).map(|k| root[(i, k)] * root[(j, k)]).sum();
            let rest = variance[i + n * j] - explained;
            let size = rest.re.sqrt();
            root[(i, j)] = match i == j {
                true => Number::new(size, 0.5 * rest.im / size),
                false => rest / root[(j, j)],
            };
        }
    }
    inverse(root)
}

impl Interactions {
    fn matrix(&self, n: usize, at: Nudged) -> Matrix {
        let rank = self.chi.len() / n;
        let [chi, psi] = [&self.chi, &self.psi]
            .map(|forms| Matrix::from_iterator(n, rank, forms.iter().map(|&form| at.of(form, 0))));
        if let Factorisation::Product = self.form {
            return chi * psi.transpose();
        }
        // The lengths of the eigenvectors cancel, so only their penalty needs them.
        let unit = |i, j| Number::from(f64::from(i == j));
        let left = Matrix::from_fn(n, n, |i, j| match j < rank {
            true => chi[(i, j)] / squared_length(chi.column(j).iter()).sqrt(),
            false => unit(i, j),
        });
        let right = Matrix::from_fn(n, n, |i, j| match i < rank && j >= rank {
            true => psi[(j, i)],
            false => unit(i, j),
        });
        let values = Matrix::from_fn(n, n, |i, j| match i == j && i < rank {
            true => psi[(i, i)],
            false => 0.0.into(),
        });
        let vectors = left * right;
        &vectors * values * inverse(vectors.clone())
    }
}

fn squared_length<'a>(values: impl Iterator<Item = &'a Number>) -> Number {
    values.map(|x| x * x).sum()
}

impl Transition {
    pub fn terms(&self) -> Range<usize> {
        self.first_term..self.first_term + self.n_terms
    }

    fn parameters(&self, terms: &[Term], theta: &[f64]) -> Vec<usize> {
        let mut forms = Vec::new();
        for term in &terms[self.terms()] {
            forms.push((term.years.correlation(), 0));
            forms.extend(term.loadings.iter().map(|one| (one.form, one.category)));
        }
        for Interactions { chi, psi, .. } in self.interactions.iter() {
            forms.extend(chi.iter().chain(psi).map(|&form| (form, 0)));
        }
        let slopes = forms.iter().flat_map(|(form, c)| form.at(*c, theta).1);
        let mut found: Vec<usize> = slopes.map(|slope| slope.0).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The values of a function of the parameters, with their slopes.
    fn differentiate(
        &self,
        (terms, theta): (&[Term], &[f64]),
        function: impl Fn(Nudged) -> Vec<Number>,
    ) -> Loadings {
        let values: Vec<f64> = function(Nudged(theta, None)).iter().map(|x| x.re).collect();
        let mut slopes = vec![Vec::new(); values.len()];
        for j in self.parameters(terms, theta) {
            for (slopes, moved) in slopes.iter_mut().zip(function(Nudged(theta, Some(j)))) {
                slopes.push((j, moved.im / STEP));
            }
        }
        Loadings { values, slopes }
    }

    /// `A`, as it acts on categories or else on the terms.
    fn matrix(&self, terms: &[Term], on_categories: bool, at: Nudged) -> Matrix {
        let (n, terms) = (self.n_terms, &terms[self.terms()]);
        let own = self.interactions.as_ref();
        let mut matrix = own.map_or(Matrix::zeros(n, n), |own| own.matrix(n, at));
        for (f, term) in terms.iter().enumerate() {
            matrix[(f, f)] += at.of(term.years.correlation(), 0);
        }
        if on_categories == self.among_categories || n == 1 {
            return matrix;
        }
        let mut loadings = Matrix::zeros(n, n);
        for (f, term) in terms.iter().enumerate() {
            for one in &term.loadings {
                loadings[(one.category, f)] = at.of(one.form, one.category);
            }
        }
        match on_categories {
            true => &loadings * matrix * inverse(loadings.clone()),
            false => inverse(loadings.clone()) * matrix * loadings,
        }
    }

    /// The entries of the series' `B`. Its coefficients are one, then `−A` and then the whitening
    /// of the first year, each by columns.
    pub(super) fn steps(&self, n_years: usize) -> Vec<Step> {
        let (n, mut steps) = (self.n_terms, Vec::new());
        for (year, f) in (0..n_years).flat_map(|year| (0..n).map(move |f| (year, f))) {
            let mut add = |g: usize, lag: usize, coefficient: usize| {
                steps.push(Step {
                    row: f * n_years + year,
                    column: g * n_years + year - lag,
                    coefficient,
                });
            };
            if year == 0 && self.starts_unfished {
                (0..=f).for_each(|g| add(g, 0, 1 + n * n + f + n * g));
                continue;
            }
            if year > usize::from(self.starts_unfished) {
                let meets =
                    |&g: &usize| g == f || self.interactions.is_some() || self.among_categories;
                (0..n).filter(meets).for_each(|g| add(g, 1, 1 + f + n * g));
            }
            add(f, 0, 0);
        }
        steps
    }

    pub(super) fn coefficients(&self, terms: &[Term], theta: &[f64]) -> Loadings {
        self.differentiate((terms, theta), |at| {
            let matrix = self.matrix(terms, false, at);
            let mut all = vec![Number::from(1.0)];
            all.extend(matrix.iter().map(|x| -x));
            if self.starts_unfished {
                all.extend(stationary_whitening(&matrix).iter());
            }
            all
        })
    }

    /// `ι` for each category, then year; nothing without fishing.
    pub fn depletion(&self, terms: &[Term], n_years: usize, theta: &[f64]) -> Loadings {
        let Some(fishing) = &self.fishing else {
            return Loadings::default();
        };
        let n = self.n_terms;
        let mortality = |year: usize| {
            let year = year.min(fishing.mortality.len() / n - 1);
            Matrix::from_fn(n, 1, |c, _| fishing.mortality[c + n * year].into())
        };
        self.differentiate((terms, theta), |at| {
            let matrix = self.matrix(terms, true, at);
            let mut depletion = -mortality(0);
            if fishing.at_equilibrium {
                depletion = inverse(Matrix::identity(n, n) - &matrix) * depletion;
            }
            let mut all = depletion.as_slice().to_vec();
            for year in 1..n_years {
                depletion = &matrix * depletion - mortality(year);
                all.extend(depletion.iter());
            }
            all
        })
    }
}
