//! The list of distributions.

use super::catch::{Catch, Catches};
use super::jet::{Jet, VALUE};
use super::law::{Expected, Law, Support};
use super::random::Generator;
use serde::Deserialize;

/// Each entry is a file's [`Law`], and the distributions that it gives: a name, the function that
/// makes it, and that function's dispersion parameters.
macro_rules! distributions {
    ($($file:ident::$law:ident { $($name:ident = $make:ident($($parameter:ident),*)),+ })+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Distribution {
            $($($name,)+)+
        }

        impl Distribution {
            pub fn n_dispersions(self) -> usize {
                match self {
                    $($(Self::$name => <[&str]>::len(&[$(stringify!($parameter)),*]),)+)+
                }
            }

            pub fn support(self) -> Support {
                match self {
                    $($(Self::$name)|+ => <super::$file::$law<VALUE> as Law<VALUE>>::SUPPORT,)+
                }
            }
        }

        /// An enum and no trait object, so that densities share their caller's vector instructions.
        pub enum AnyLaw<const N: usize> {
            $($law(super::$file::$law<N>),)+
        }

        impl<const N: usize> AnyLaw<N> {
            /// `next` gives the dispersion parameters in turn.
            pub fn new(distribution: Distribution, mut next: impl FnMut() -> Jet<N>) -> Self {
                match distribution {
                    $($(Distribution::$name => {
                        $(let $parameter = next();)*
                        Self::$law(super::$file::$law::$make($($parameter),*))
                    })+)+
                }
            }

            #[inline(always)]
            pub fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
                match self {
                    $(Self::$law(law) => law.log_density(at, catches),)+
                }
            }

            pub fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
                match self {
                    $(Self::$law(law) => law.cdf(at, catch),)+
                }
            }

            pub fn draw(&self, at: Expected<f64>, catch: Catch, rng: &mut Generator) -> f64 {
                match self {
                    $(Self::$law(law) => law.draw(at, catch, rng),)+
                }
            }

            pub fn upper(&self, catch: Catch) -> f64 {
                match self {
                    $(Self::$law(law) => law.upper(catch),)+
                }
            }
        }
    };
}

distributions! {
    beta_binomial::BetaBinomial { BetaBinomial = new(log_precision) }
    binomial::Binomial { Binomial = new() }
    censored_poisson::CensoredPoisson { CensoredPoisson = new() }
    gamma::Gamma { Gamma = new(log_cv) }
    gaussian::Gaussian { Gaussian = new(log_sd) }
    generalised_gamma::GeneralisedGamma { GeneralisedGamma = new(log_scale, shape) }
    lognormal::Lognormal { Lognormal = from_log_sd(log_sd), LognormalCv = from_log_cv(log_cv) }
    negative_binomial::NegativeBinomial {
        NegativeBinomial = new(log_linear, log_quadratic),
        Nbinom1 = linear(log_phi),
        Nbinom2 = quadratic(log_phi)
    }
    poisson::Poisson { Poisson = plain(), LognormalPoisson = lognormal(log_sd) }
    student::Student { Student = new(log_scale, log_df) }
    tweedie::Tweedie { Tweedie = by_area(logit_power), TweedieGlm = constant(log_phi, logit_power) }
}

impl Distribution {
    pub fn is_count(self) -> bool {
        self.support() == Support::Counts
    }
}
