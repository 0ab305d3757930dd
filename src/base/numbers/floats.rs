//! What rounded numbers stand for.
//!
//! A float stands for a simple number if one lies within its rounding error, and is so simple that it can hardly lie
//! there by chance. Chances are weighed together, much as by Benjamini and Hochberg (1995), so that a set of random
//! reals is seldom touched at all.

use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// The denominators of all fractions, without their factors 2 and 5, have a common multiple up to this. A greater one
/// would leave too few of a cost's 64 bits.
const MOST_DENOMINATOR: u32 = 1_000_000;

/// The kind of float that numbers came through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FloatPrecision {
    /// 32 bits.
    Single,
    /// 64 bits.
    Double,
}

impl FloatPrecision {
    /// The relative error of a short computation: four roundings to 32 bits; or 15 digits, as spreadsheets print.
    pub(crate) fn tolerance(self) -> f64 {
        match self {
            Self::Single => 2.4e-7,
            Self::Double => 5e-15,
        }
    }

    /// The share of false findings that is accepted. It admits decimals of about 4 and 10 digits.
    fn false_share(self) -> f64 {
        match self {
            Self::Single => 0.03,
            Self::Double => 1e-4,
        }
    }

    /// Whether a number is a decimal with more digits than people write.
    pub(crate) fn is_long(self, number: &RBig) -> bool {
        let limit = UBig::from(10u8).pow(if self == Self::Single { 6 } else { 10 });
        let (twos, fives, rest) = factors_of_ten(number.denominator());
        let digits = || {
            number.numerator().unsigned_abs() * UBig::from(10u8).pow(twos.max(fives)) / number.denominator()
        };
        !number.is_int() && rest.is_one() && digits() >= limit
    }

    /// The precision that long decimals came through: floats of 32 bits fill little of one with 64.
    pub(crate) fn of_digits<'a>(self, numbers: impl Iterator<Item = &'a RBig>) -> Self {
        let bits = |number: &RBig| 53 - (as_float(number).to_bits() | 1 << 52).trailing_zeros();
        let (has_single, has_double) = numbers
            .filter(|number| self.is_long(number))
            .map(bits)
            .fold((false, false), |(single, double), bits| {
                (single || (21..=24).contains(&bits), double || bits > 32)
            });
        if has_single && !has_double { Self::Single } else { self }
    }
}

/// How often 2 and 5 divide a number, and what is left.
fn factors_of_ten(number: &UBig) -> (usize, usize, UBig) {
    let twos = number.trailing_zeros().unwrap_or(0);
    let mut rest = number >> twos;
    (twos, rest.remove(&5u8.into()).unwrap_or(0), rest)
}

pub(crate) fn as_float(number: &RBig) -> f64 {
    number.to_f64().value()
}

/// A number, and how far rounding may have moved it.
#[derive(Clone)]
pub(crate) struct Rounded {
    pub number: RBig,
    pub error: f64,
}

/// The simplest decimal, binary fraction or other fraction within `error` of `value`, with the chance of one so simple.
fn simplest(value: f64, error: f64) -> Option<(f64, RBig)> {
    if value.abs() <= error {
        return Some((0.0, RBig::ZERO));
    }
    let fits = |numerator: f64, denominator: f64| (value - numerator / denominator).abs() <= error;
    let positional = |base: u8| {
        let first = (-(value.abs() + error).log(base.into())).max(0.0) as i32;
        let powers = (first..).map(|places| (places, f64::from(base).powi(places)));
        let (places, power) = powers
            .take_while(|candidate| 2.0 * error * candidate.1 < 1.0)
            .find(|candidate| fits((value * candidate.1).round(), candidate.1))?;
        let numerator = IBig::from((value * power).round() as i64);
        Some((2.0 * error * power, RBig::from_parts(numerator, UBig::from(base).pow(places as usize))))
    };
    // The convergents of the continued fraction.
    let (mut rest, mut last, mut now) = (value, (0.0, 1.0), (1.0, 0.0));
    let fraction = loop {
        let whole = rest.floor();
        (last, now, rest) = (now, (whole * now.0 + last.0, whole * now.1 + last.1), (rest - whole).recip());
        let chance = 2.0 * error * now.1 * now.1;
        if !(0.0..1.0).contains(&chance) {
            break None;
        }
        if fits(now.0, now.1) {
            break Some((chance, RBig::from_parts((now.0 as i64).into(), (now.1 as u64).into())));
        }
    };
    [positional(10), positional(2), fraction].into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0))
}

/// One of a number's readings is a simple multiple of 1, or of a factor that several numbers share.
#[derive(Clone)]
pub(crate) struct Meaning {
    pub reading: usize,
    pub multiple: RBig,
    pub factor: Option<usize>,
}

impl Meaning {
    pub fn value(&self, factors: &[RBig]) -> RBig {
        self.factor.map_or(self.multiple.clone(), |factor| &self.multiple * &factors[factor])
    }
}

/// Finds what numbers stand for. It keeps the factors and the denominators that it met, for the next group.
pub(crate) struct Recogniser {
    precision: FloatPrecision,
    pub factors: Vec<Rounded>,
    denominator: UBig,
}

impl Recogniser {
    pub fn new(precision: FloatPrecision) -> Self {
        Self { precision, factors: Vec::new(), denominator: UBig::ONE }
    }

    /// Each number comes in any number of readings, and the simplest of them counts.
    pub fn meanings(&mut self, numbers: &[Vec<Rounded>]) -> Vec<Option<Meaning>> {
        let floats: Vec<Vec<(f64, f64)>> = numbers
            .iter()
            .map(|all| all.iter().map(|reading| (as_float(&reading.number), reading.error)).collect())
            .collect();
        let mut best: Vec<Option<(f64, Meaning)>> = vec![None; numbers.len()];
        let limit = self.precision.false_share();
        let offer = |best: &mut [Option<(f64, Meaning)>],
                     factor: Option<(usize, &Rounded)>,
                     except: Option<usize>| {
            let (unit, blur) =
                factor.map_or((1.0, 0.0), |(_, chosen)| (as_float(&chosen.number), chosen.error));
            for (place, readings) in floats.iter().enumerate().filter(|entry| Some(entry.0) != except) {
                for (reading, &(value, error)) in readings.iter().enumerate() {
                    let error = (error + (value / unit).abs() * blur) / unit.abs();
                    let least = best[place].as_ref().map_or(limit, |earlier| earlier.0);
                    let is_better = |(chance, multiple): &(f64, RBig)| {
                        *chance < least
                            && (factor.is_none() || *multiple.denominator() <= MOST_DENOMINATOR.into())
                    };
                    if let Some((chance, multiple)) = simplest(value / unit, error).filter(is_better) {
                        best[place] = Some((
                            chance,
                            Meaning { reading, multiple, factor: factor.map(|chosen| chosen.0) },
                        ));
                    }
                }
            }
        };
        offer(&mut best, None, None);
        self.factors.iter().enumerate().for_each(|factor| offer(&mut best, Some(factor), None));
        // The best known of the numbers that are left may be a factor of others, as 1/sqrt(n) is in a spin glass.
        let mut sources = Vec::new();
        for reading in 0..floats.iter().map(Vec::len).max().unwrap_or(0) {
            let left =
                (0..floats.len()).filter(|&place| best[place].is_none() && reading < floats[place].len());
            let clarity = |place: &usize| floats[*place][reading].0.abs() / floats[*place][reading].1;
            let Some(source) = left.max_by(|a, b| clarity(a).total_cmp(&clarity(b))) else { continue };
            let (factor, number) = (self.factors.len(), &numbers[source][reading]);
            offer(&mut best, Some((factor, number)), Some(source));
            self.factors.push(number.clone());
            sources.push((source, Meaning { reading, multiple: RBig::ONE, factor: Some(factor) }));
        }
        let mut meanings = self.convincing(best);
        for (source, meaning) in sources {
            if meanings.iter().flatten().any(|other| other.factor == meaning.factor) {
                meanings[source].get_or_insert(meaning);
            }
        }
        meanings
    }

    fn convincing(&mut self, findings: Vec<Option<(f64, Meaning)>>) -> Vec<Option<Meaning>> {
        let mut meanings = vec![None; findings.len()];
        let mut found: Vec<_> =
            findings.into_iter().enumerate().filter_map(|(place, finding)| Some((finding?, place))).collect();
        found.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        // Each number had many readings, so a few findings among many numbers need more than the rule asks.
        let bar = |rank: usize| self.precision.false_share() * (rank as f64 / meanings.len() as f64).powi(3);
        found.truncate((1..=found.len()).rfind(|&rank| found[rank - 1].0.0 <= bar(rank)).unwrap_or(0));
        for ((_, meaning), place) in found {
            let own = factors_of_ten(meaning.multiple.denominator()).2;
            let common = &self.denominator / (&self.denominator).gcd(&own) * own;
            if common <= MOST_DENOMINATOR.into() {
                (self.denominator, meanings[place]) = (common, Some(meaning));
            }
        }
        meanings
    }
}

/// What numbers stand for that may have come from sums of numbers as large as `magnitude`.
pub(crate) fn meant(numbers: &[RBig], magnitude: f64, precision: FloatPrecision) -> Vec<RBig> {
    let (mut all, actual) = (numbers.to_vec(), precision.of_digits(numbers.iter()));
    let mut long: Vec<&mut RBig> = all.iter_mut().filter(|number| precision.is_long(number)).collect();
    let rounded = |number: &&mut RBig| {
        vec![Rounded {
            number: (*number).clone(),
            error: actual.tolerance() * (as_float(number).abs() + magnitude),
        }]
    };
    let mut recogniser = Recogniser::new(actual);
    let meanings = recogniser.meanings(&long.iter().map(rounded).collect::<Vec<_>>());
    let factors: Vec<RBig> = recogniser.factors.into_iter().map(|factor| factor.number).collect();
    for (number, meaning) in long.iter_mut().zip(meanings) {
        meaning.into_iter().for_each(|meaning| **number = meaning.value(&factors));
    }
    all
}
