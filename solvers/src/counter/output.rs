//! Finds the count in what a counter printed.

use dashu_int::UBig;

pub(super) struct Reading {
    pub count: UBig,
    pub probabilistic: bool,
}

/// A last line without its line end may be cut off, and is ignored. Approximate counts pass only if `approximate`.
pub(super) fn read(output: &str, approximate: bool) -> Result<Reading, &'static str> {
    let lines: Vec<Vec<&str>> = output
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'))
        .map(|line| line.split_whitespace().collect())
        .collect();
    let (mut counts, mut probabilistic, mut claims) = (Vec::new(), false, Vec::new());
    for (at, words) in lines.iter().enumerate() {
        match words[..] {
            ["s", "SATISFIABLE"] => claims.push(true),
            ["s", "UNSATISFIABLE"] => claims.push(false),
            ["s", "UNKNOWN"] => return Err("it gave up"),
            // `s mc` is how ApproxMC prints its estimate.
            ["c", "s", "approx", "arb", "int", digits] | ["s", "mc", digits] if approximate => {
                counts.push(digits)
            }
            ["c", "s", "approx", ..] | ["s", "mc", _] => return Err("its count is not marked as exact"),
            ["c", "s", "exact", "arb", "int", digits]
            | ["c", "s", "exact", _, "int", digits @ "0"]
            | ["s", digits] => counts.push(digits),
            ["c", "s", "pac", "guarantees", .., "delta:", delta] => probabilistic |= delta.parse() != Ok(0.0),
            [digits] if at > 0 && lines[at - 1] == ["#", "solutions"] => counts.push(digits),
            _ => {}
        }
    }
    counts.dedup();
    let count: UBig = match counts[..] {
        [] => return Err("it printed no exact count"),
        [digits] if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            digits.parse().map_err(|_| "its count is no number")?
        }
        [_] => return Err("its count is no whole number"),
        _ => return Err("it printed several different counts"),
    };
    if claims.contains(&count.is_zero()) {
        return Err("its count contradicts its own `s` line");
    }
    Ok(Reading { count, probabilistic })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::read;

    const DIALECTS: [&str; 4] = [
        "c o hello\ns SATISFIABLE\nc s type mc\nc s log10-estimate 3.09\nc s exact arb int 1234\n",
        "\n# solutions \n1234\n# END\n\ntime: 0.1s\n",
        "c \u{1b}[1m[STATISTIC]\u{1b}[0m 17\ns 1234\n",
        "s SATISFIABLE\r\nc s exact arb int 1234\r\nc s pac guarantees epsilon: 0 delta: 0\r\n",
    ];

    #[test]
    fn every_dialect_is_read_and_no_prefix_gives_another_count() {
        for output in DIALECTS {
            assert_eq!(read(output, false).unwrap().count.to_string(), "1234");
            for length in 0..output.len() {
                assert!(
                    read(&output[..length], false)
                        .map_or(true, |reading| reading.count.to_string() == "1234")
                );
            }
        }
    }

    #[test]
    fn doubtful_output_gives_no_count() {
        let doubtful = [
            "s SATISFIABLE\n",
            "s mc 12\n",
            "c s approx arb int 12\n",
            "c s exact double prec-sci 1.2e30\n",
            "c s exact double int 123456789012345680000\n",
            "c s exact arb int -3\n",
            "c s exact arb int 3\nc s exact arb int 4\n",
            "s SATISFIABLE\nc s exact arb int 0\n",
            "s UNSATISFIABLE\nc s exact arb int 2\n",
            "s UNKNOWN\nc s exact arb int 2\n",
        ];
        for output in doubtful {
            assert!(read(output, false).is_err(), "{output}");
        }
        assert!(
            read("c s exact arb int 2\nc s pac guarantees epsilon: 0 delta: 1e-9\n", false)
                .unwrap()
                .probabilistic
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 3000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_count_from_mutated_output_stands_in_it(
            dialect in 0..4usize,
            edits in prop::collection::vec((0..80usize, any::<u8>()), 1..4),
        ) {
            let mut bytes = DIALECTS[dialect].as_bytes().to_vec();
            for (position, byte) in edits {
                let position = position % bytes.len();
                bytes[position] = byte;
            }
            let text = String::from_utf8_lossy(&bytes);
            if let Ok(reading) = read(&text, false) {
                prop_assert!(text.contains(&reading.count.to_string()));
            }
        }
    }
}
