//! Arithmetic modulo primes below 2^50, one number at a time.

/// A prime, and a root of unity whose powers are the evaluation points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Field {
    pub prime: u64,
    pub root: u64,
}

pub(super) const PRIME_BITS: u32 = 50;

impl Field {
    /// The fields that have a root of unity of exactly this order, largest first.
    pub fn all_with_order(order: u64) -> impl Iterator<Item = Self> {
        let candidates = (1..((1 << PRIME_BITS) - 1) / order).rev().map(move |multiple| multiple * order + 1);
        let primes = candidates.filter(|&candidate| primal_check::miller_rabin(candidate));
        primes.filter_map(move |prime| {
            Some(Self { prime, root: Self { prime, root: 1 }.root_of_order(order)? })
        })
    }

    /// A root of unity of exactly this order, which must divide the prime less 1.
    pub fn root_of_order(self, order: u64) -> Option<u64> {
        let factors = prime_factors(order);
        let mut roots = (2..self.prime).map(|base| self.power(base, (self.prime - 1) / order));
        roots.find(|&root| factors.iter().all(|factor| self.power(root, order / factor) != 1))
    }

    pub fn plus(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.prime))
    }

    pub fn minus(self, a: u64, b: u64) -> u64 {
        self.plus(a, self.prime - b)
    }

    pub fn reduce(self, value: u128) -> u64 {
        (value % u128::from(self.prime)) as u64
    }

    pub fn times(self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b))
    }

    pub fn power(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut result = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                result = self.times(result, base);
            }
            (base, exponent) = (self.times(base, base), exponent >> 1);
        }
        result
    }

    pub fn inverse(self, value: u64) -> u64 {
        self.power(value, self.prime - 2)
    }

    /// The discrete Fourier transform: entry k is the sum of `values[j] * root^(jk)`, where the order of `root` is
    /// the length. It splits in halves while the length is even.
    pub fn transform(self, values: &[u64], root: u64) -> Vec<u64> {
        let length = values.len();
        let powers = std::iter::successors(Some(1), |&power| Some(self.times(power, root)));
        if length % 2 == 1 {
            let powers: Vec<u64> = powers.take(length).collect();
            let entry = |k: usize| {
                (0..length).map(|j| u128::from(values[j]) * u128::from(powers[j * k % length])).sum()
            };
            return (0..length).map(|k| self.reduce(entry(k))).collect();
        }
        let half = |start: usize| {
            self.transform(
                &values[start..].iter().copied().step_by(2).collect::<Vec<_>>(),
                self.times(root, root),
            )
        };
        let (mut low, mut high) = (half(0), half(1));
        for ((even, odd), power) in low.iter_mut().zip(&mut high).zip(powers) {
            let twisted = self.times(*odd, power);
            (*even, *odd) = (self.plus(*even, twisted), self.minus(*even, twisted));
        }
        low.extend(high);
        low
    }
}

fn prime_factors(mut number: u64) -> Vec<u64> {
    let mut factors = Vec::new();
    let mut divisor = 2;
    while number > 1 {
        if divisor * divisor > number {
            divisor = number;
        }
        if number.is_multiple_of(divisor) {
            number /= divisor;
            factors.push(divisor);
        } else {
            divisor += 1;
        }
    }
    factors.dedup();
    factors
}
