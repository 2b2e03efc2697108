//! The cells worth fishing in one season, and how hard the fleet fishes each.
//!
//! Intensity is trips per unit of area. It leaves `exp(-catchability * intensity)` of a species.

use super::root::root;

/// What is the same in every season.
pub struct Fleet {
    pub catchability: Vec<f64>,
    pub price: Vec<f64>,
    pub trip_cost: f64,
    /// The least catchability.
    pub slowest: f64,
    /// Whether every species has that catchability, which gives closed forms.
    pub unselective: bool,
}

#[derive(Clone)]
pub struct Grounds<'a> {
    pub fleet: &'a Fleet,
    pub area: Vec<f64>,
    /// Cell by cell, then species by species.
    pub biomass: Vec<f64>,
}

/// A cell that has been fished until a further trip would just break even.
pub struct Fished {
    pub intensity: f64,
    /// The share left of the least catchable species.
    pub left: f64,
    /// A unit more of toll takes one over this from the intensity.
    pub stiffness: f64,
}

impl Fleet {
    pub fn new(catchability: Vec<f64>, price: Vec<f64>, trip_cost: f64) -> Self {
        let slowest = catchability.iter().copied().fold(f64::INFINITY, f64::min);
        Self {
            unselective: catchability.iter().all(|&q| q == slowest),
            slowest,
            catchability,
            price,
            trip_cost,
        }
    }

    /// What a trip earns from each species of a cell.
    fn earnings<'a>(
        &'a self,
        price: &'a [f64],
        (area, biomass): (f64, &'a [f64]),
    ) -> impl Iterator<Item = f64> + 'a {
        let per_kg = price.iter().zip(&self.catchability);
        per_kg.zip(biomass).map(move |((p, q), b)| p * q * b / area)
    }

    pub fn first_trip(&self, price: &[f64], cell: (f64, &[f64])) -> f64 {
        self.earnings(price, cell).sum()
    }

    /// Fishes a cell until a trip earns `floor` after paying a toll, which starts at `toll` and
    /// falls with the least catchable species. `None` if not even the first trip does.
    pub fn fish(
        &self,
        price: &[f64],
        cell: (f64, &[f64]),
        toll: f64,
        floor: f64,
    ) -> Option<Fished> {
        let first = self.first_trip(price, cell);
        if first - toll <= floor {
            return None;
        }
        let left = floor / (first - toll);
        let most = -left.ln() / self.slowest;
        if self.unselective {
            return Some(Fished {
                intensity: most,
                left,
                stiffness: self.slowest * (first - toll),
            });
        }
        let mut stiffness = 0.0;
        let shortfall = |intensity: f64| {
            let needed = floor * (self.slowest * intensity).exp();
            let mut earned = 0.0;
            stiffness = self.slowest * needed;
            for (fresh, q) in self.earnings(price, cell).zip(&self.catchability) {
                let now = fresh * ((self.slowest - q) * intensity).exp();
                earned += now;
                stiffness += (q - self.slowest) * now;
            }
            ((toll + needed - earned) / first, stiffness / first)
        };
        let intensity = root(shortfall, 0.0, most, 0.0);
        Some(Fished {
            intensity,
            left: (-self.slowest * intensity).exp(),
            stiffness,
        })
    }

    /// The weight of each species that an intensity takes from a cell.
    pub fn caught<'a>(
        &'a self,
        biomass: &'a [f64],
        intensity: f64,
    ) -> impl Iterator<Item = f64> + 'a {
        let species = biomass.iter().zip(&self.catchability);
        species.map(move |(b, q)| -b * (-q * intensity).exp_m1())
    }
}

impl Grounds<'_> {
    pub fn cells(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let biomass = self.biomass.chunks_exact(self.fleet.price.len());
        self.area.iter().copied().zip(biomass)
    }

    /// Each species' catch, and its slope when the intensities change at the given speeds.
    pub fn catch_and_slope(&self, fishing: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
        let mut sums = vec![(0.0, 0.0); self.fleet.price.len()];
        for ((_, biomass), (intensity, speed)) in self.cells().zip(fishing) {
            if intensity == 0.0 && speed == 0.0 {
                continue;
            }
            for (s, caught) in self.fleet.caught(biomass, intensity).enumerate() {
                sums[s].0 += caught;
                sums[s].1 += speed * self.fleet.catchability[s] * (biomass[s] - caught);
            }
        }
        sums
    }

    pub fn catch(&self, intensity: &[f64]) -> Vec<f64> {
        let sums = self.catch_and_slope(intensity.iter().map(|&z| (z, 0.0)));
        sums.into_iter().map(|(catch, _)| catch).collect()
    }

    pub fn trips(&self, intensity: &[f64]) -> f64 {
        dot(&self.area, intensity)
    }

    pub fn deplete(&mut self, intensity: &[f64]) {
        let catchability = &self.fleet.catchability;
        for (biomass, z) in self
            .biomass
            .chunks_exact_mut(catchability.len())
            .zip(intensity)
        {
            for (b, q) in biomass.iter_mut().zip(catchability) {
                *b *= (-q * z).exp();
            }
        }
    }

    /// Scales all fishing down, if need be, until no quota is exceeded.
    pub fn keep_within(&self, quota: &[f64], intensity: &mut [f64]) {
        let excess = |scale: f64| {
            let sums = self.catch_and_slope(intensity.iter().map(|&z| (scale * z, z)));
            fullest(&sums, quota)
        };
        if excess(1.0).0 > 0.0 {
            let scale = root(excess, 0.0, 1.0, 1.0);
            intensity.iter_mut().for_each(|z| *z *= scale);
        }
    }
}

/// By what share the fullest of the positive quotas is exceeded, and the slope of that.
pub fn fullest(catch_and_slope: &[(f64, f64)], quota: &[f64]) -> (f64, f64) {
    let open = catch_and_slope.iter().zip(quota).filter(|(_, &q)| q > 0.0);
    open.map(|((catch, slope), quota)| (catch / quota - 1.0, slope / quota))
        .fold((-1.0, 0.0), |a, b| if b.0 > a.0 { b } else { a })
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
