//! The analyses against closed forms and direct sums.

use dashu_int::UBig;
use rand::seq::IndexedRandom;

use super::compare::{Rescaling, measure};
use super::temperatures::Temperatures;
use super::{moments, thermo};
use crate::base::numbers::Ranges;
use crate::model::formula::Instance;
use crate::results::rows::Scale;
use crate::results::{CaveatKind, Density, Deviations, Level, StoredResult, Value};
use crate::testing::oracle::{Plain, budget, random_3sat};
use crate::{ExactOptions, Formula, SampleOptions, exact, sample};

fn rows(text: &str, scale: Option<Scale>) -> Density {
    StoredResult::parse(text.as_bytes(), "rows").unwrap().density(scale).unwrap()
}

fn counted(formula: &Formula) -> Density {
    exact(formula, &ExactOptions::default(), &budget(1)).unwrap()
}

fn estimates(levels: &[(u64, u64, f64)]) -> Density {
    let level = |&(cost, cost_max, count): &(u64, u64, f64)| Level {
        cost_max,
        ..Level::new(cost, Value::estimate(count.log10(), 0.03), "test")
    };
    Density::new(
        Instance { fingerprint: "test".to_owned(), ..Instance::default() },
        "test",
        levels.iter().map(level).collect(),
        &Ranges::span(0, 9),
    )
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn comparison_gives_the_textbook_figures() {
    let comparison = measure(
        &rows("0 10\n1 30\n3 7\n", None),
        &estimates(&[(0, 0, 11.0), (1, 1, 24.0), (2, 2, 5.0)]),
        Rescaling::Auto,
    );
    assert_eq!((comparison.compared, comparison.missed, comparison.spurious), (2, 1, 1));
    assert_close(
        comparison.kl_divergence.unwrap(),
        0.25 * (0.25f64 * 35.0 / 11.0).ln() + 0.75 * (0.75f64 * 35.0 / 24.0).ln(),
    );
    assert_close(comparison.total_variation.unwrap(), 11.0 / 35.0 - 0.25);
    assert_close(comparison.max_relative_error.unwrap(), 0.2);
    assert_close(comparison.rms_relative_error.unwrap(), 0.025f64.sqrt());
    assert_eq!(comparison.coverage, Some([0.0, 0.5, 0.5]));
    assert!(!comparison.is_within(1.0));
}

#[test]
fn comparison_sums_bins_skips_an_unknown_truth_and_sees_the_last_digit() {
    let truth = rows("0 10\n1 30\n2 5\n3 7\n", None).restricted(&(0..=2));
    let comparison = measure(&truth, &estimates(&[(0, 1, 44.0), (2, 3, 1.0)]), Rescaling::Auto);
    assert_eq!((comparison.compared, comparison.unchecked, comparison.spurious), (1, 1, 0));
    assert!(comparison.is_within(0.11) && !comparison.is_within(0.09));

    let whole = counted(&Formula::new(200).unwrap());
    let off_by_one = Density::new(
        whole.instance.clone(),
        "",
        vec![Level::exact(0, (UBig::ONE << 200) + 1u8, "")],
        &Ranges::default(),
    );
    assert!(
        measure(&whole, &whole, Rescaling::Auto).is_within(0.0)
            && !measure(&whole, &off_by_one, Rescaling::Auto).is_within(0.0)
    );
}

#[test]
fn other_samplers_rows_are_read_in_every_layout() {
    let truth = rows("0 10\n2 1000\n", None);
    for (text, scale) in [
        ("cost,count\r\n0,10\r\n2,1000\r\n", None),
        ("My run\n\nE;log10 g\n0;1,0\n2;3,0\n;\n", None),
        ("# energy\tln_g\terror\n2\t6.907755278982137\t0.1\n0\t2.302585092994046\t0.1\n1\t-inf\t0\n", None),
        ("\"level\",\"probability\"\n\"0\",\"0.001\"\n\"2.0\",\"1e-1\"\n", None),
        ("  0   -5\n  2   \u{2212}3\n", Some(Scale::Log10)),
        ("cost,,count\n0,,10\n2,,1000\n", None),
        ("0 1e1000\n1 0\n2 1e1002\n", None),
    ] {
        assert!(measure(&truth, &rows(text, scale), Rescaling::Auto).is_within(1e-9), "{text}");
    }
    for (text, cause) in [
        ("0;1,234\n", "thousands"),
        ("0 1\n0 2\n", "twice"),
        ("0 1\n1.5 2\n", "not a cost"),
        ("0 1.5\n", "logarithms"),
        ("words\n", "no row"),
        ("cost,count\nn/a,2\n4,3\n", "line 2"),
        ("cost,count\n#DIV/0!,2\n4,3\n", "line 2"),
        ("0,1\n#N/A,2\n4,3\n", "not a cost"),
        ("0;2\n4;4.240\n", "logarithms"),
        ("E;count\n0;2\n4;4.240\n", "thousands"),
        ("0 5\n1 1 000\n", "columns"),
    ] {
        let error = StoredResult::parse(text.as_bytes(), "rows")
            .and_then(|stored| stored.density(None))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn thermodynamics_match_independent_spins_at_huge_counts_and_low_temperatures() {
    let spins = 3400.0;
    let mut formula = Formula::new(0).unwrap();
    (1..=3400).for_each(|variable| formula.add_soft(1, &[variable]).unwrap());
    formula.add_soft(50, &[]).unwrap();
    let density = counted(&formula);
    for state in thermo::states(&density, &[1e-3, 0.1, 1.0, 50.0], &budget(1)).unwrap() {
        let (temperature, weight) = (state.temperature, (-1.0 / state.temperature).exp());
        let (share, ln_z) = (weight / (1.0 + weight), spins * weight.ln_1p() - 50.0 / temperature);
        assert_close(state.ln_z.value, ln_z);
        assert_close(state.mean_cost.value, 50.0 + spins * share);
        assert_close(state.specific_heat.value, spins * share * (1.0 - share) / temperature.powi(2));
        assert_close(state.entropy.value, spins * (weight.ln_1p() + share / temperature));
        assert_close(state.free_energy.value, -temperature * ln_z);
        assert!(!state.doubtful && state.ln_z.error == 0.0);
    }
    let frozen = &thermo::states(&density, &[0.0], &budget(1)).unwrap()[0];
    assert_eq!(
        [frozen.mean_cost, frozen.free_energy, frozen.entropy, frozen.specific_heat]
            .map(|measured| measured.value),
        [50.0, 50.0, 0.0, 0.0]
    );
    let (moments, variance) = moments::of_density(&density).unwrap();
    assert_close(moments[0].value, 1750.0);
    assert_close(variance.value, 850.0);
}

#[test]
fn errors_carry_through_and_unknown_levels_are_flagged_where_they_matter() {
    let plain = random_3sat(14, 50, 1);
    let (formula, temperatures) = (plain.formula(), [0.1, 0.5, 3.0]);
    let (truth, estimate) = (
        counted(&formula),
        sample(&formula, &SampleOptions { flips: Some(1_000_000), ..SampleOptions::default() }, &budget(1))
            .unwrap(),
    );
    for (exact, sampled) in thermo::states(&truth, &temperatures, &budget(1))
        .unwrap()
        .iter()
        .zip(thermo::states(&estimate, &temperatures, &budget(1)).unwrap())
    {
        for (exact, sampled) in [
            (exact.ln_z, sampled.ln_z),
            (exact.mean_cost, sampled.mean_cost),
            (exact.specific_heat, sampled.specific_heat),
            (exact.entropy, sampled.entropy),
        ] {
            assert!(sampled.error > 0.0 && (sampled.value - exact.value).abs() < 4.0 * sampled.error);
        }
    }
    let flags: Vec<bool> = thermo::states(&truth.clone().restricted(&(0..=3)), &temperatures, &budget(1))
        .unwrap()
        .iter()
        .map(|state| state.doubtful)
        .collect();
    assert_eq!(flags, [false, true, true]);
    let (drawn, _) = moments::of_samples(&formula, 100_000, 1, &budget(1)).unwrap();
    assert!(
        moments::of_density(&truth)
            .unwrap()
            .0
            .iter()
            .zip(drawn)
            .all(|(level, drawn)| (level.value - drawn.value).abs() < 4.0 * drawn.error)
    );
}

#[test]
fn the_joint_density_gives_z_and_recovers_the_weights_behind_drawn_worlds() {
    let (mut plain, weights) = (random_3sat(10, 18, 2), [1.2, -0.4, 0.6]);
    plain.clauses.push((None, vec![1, 2]));
    let groups = Some((0..18).map(|clause| (clause % 3).to_string()).collect());
    let options = crate::JointOptions { groups, ..Default::default() };
    let joint = crate::joint(&plain.formula(), &options, &budget(1)).unwrap();

    let only = |group: usize| Plain {
        variables: 10,
        clauses: plain.clauses[..18].iter().skip(group).step_by(3).cloned().collect(),
    };
    let worlds = (0..1024)
        .filter(|&bits| plain.cost(bits).is_some())
        .map(|bits| [0, 1, 2].map(|group| only(group).cost(bits).unwrap() as f64));
    let weighted: Vec<([f64; 3], f64)> = worlds
        .map(|counts| {
            (counts, (-counts.iter().zip(weights).map(|(count, weight)| count * weight).sum::<f64>()).exp())
        })
        .collect();
    let z: f64 = weighted.iter().map(|world| world.1).sum();
    assert_close(joint.evaluate(&weights).unwrap().ln_z, z.ln());

    let (mut random, mut observed) = (crate::base::run::random(1, 0), [0.0; 3]);
    for _ in 0..5000 {
        let (counts, _) = weighted.choose_weighted(&mut random, |world| world.1).unwrap();
        observed.iter_mut().zip(counts).for_each(|(mean, count)| *mean += count / 5000.0);
    }
    let fitted = joint.fit(&observed, 5000).unwrap();
    for ((found, error), weight) in fitted.at.weights.iter().zip(&fitted.standard_errors).zip(weights) {
        assert!((found - weight).abs() < 4.0 * error && *error < 0.05, "{found} +- {error} for {weight}");
    }
    assert!(joint.fit(&[0.0, 1.0, 1.0], 1).is_err() && joint.fit(&[1.0, 7.0, 1.0], 1).is_err());
}

#[test]
fn the_microcanonical_temperature_keeps_the_levels_correlation() {
    let level = |cost: u64, parts: &[f64]| Level {
        deviations: Deviations::of(parts),
        ..Level::new(cost, Value::estimate(cost as f64 / 8.0, 0.1), "")
    };
    let slopes = |last: &[f64]| {
        let levels = vec![level(0, &[1.0]), level(4, &[1.0]), level(8, last), level(20, &[1.0])];
        let density = Density::new(Instance::default(), "", levels, &Ranges::span(12, 16));
        Vec::from_iter(crate::microcanonical(&density).levels.iter().map(|own| own.inverse_temperature))
    };
    let (together, apart, unknown) = (slopes(&[1.0]), slopes(&[0.0, 1.0]), slopes(&[]));
    together[..3].iter().for_each(|slope| assert_close(slope.value, 10f64.ln() / 8.0));
    assert!(together[3].value.is_nan(), "it has no neighbour");
    let one = 0.1 * 10f64.ln() / 8.0;
    [(together, 0.0), (apart, 2f64.sqrt()), (unknown, 2.0)]
        .iter()
        .for_each(|own| assert_close(own.0[1].error, own.1 * one));
}

#[test]
fn bounds_models_and_unconverged_estimates_make_a_state_doubtful() {
    let instance = Instance { fingerprint: "test".to_owned(), variables: 100, ..Instance::default() };
    let is_doubtful = |second: Value, caveat: Option<CaveatKind>| {
        let levels = vec![Level::exact(0, UBig::ONE, ""), Level::new(8, second, "")];
        let mut density = Density::new(instance.clone(), "", levels, &Ranges::default());
        caveat.into_iter().for_each(|kind| density.add_caveat(kind, "", &budget(1)));
        thermo::states(&density, &[1.0], &budget(1)).unwrap()[0].doubtful
    };
    assert!(!is_doubtful(Value::estimate(4.0, 0.01), None));
    assert!(is_doubtful(Value::estimate(4.0, 0.01), Some(CaveatKind::NotConverged)));
    assert!(is_doubtful(Value::OCCUPIED, None) && is_doubtful(Value::Model { log10: 4.0 }, None));
}

#[test]
fn the_chosen_temperatures_resolve_a_narrow_peak() {
    // Two phases, whose weights meet at T = 1000 / ln(10^300), where the heat is (1000 / 2T)^2.
    let density = rows("0 1e0\n1000 1e300\n", Some(Scale::Count));
    let found = crate::thermo(&density, &Temperatures::default(), &budget(1)).unwrap();
    let highest = found.states.iter().map(|state| state.specific_heat.value).fold(0.0, f64::max);
    assert!((highest / (150.0 * 10f64.ln()).powi(2) - 1.0).abs() < 0.01, "{highest}");
}
