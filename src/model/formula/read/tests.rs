//! Each kind of quirk that files have: what it reads as, and what is said about it.

use std::io::Read;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use super::*;
use crate::Event;
use crate::base::run::Budget;
use crate::testing::oracle::{formulas, seeded};

fn read_with(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<(String, String)> {
    let warnings = Arc::new(Mutex::new(String::new()));
    let sink = Arc::clone(&warnings);
    let budget = Budget::default().with_listener(move |event| {
        if let Event::Warning(text) = event {
            sink.lock().unwrap().push_str(text);
        }
    });
    let mut text = Vec::new();
    Formula::read(bytes, name, options, &budget)?.write(&mut text).unwrap();
    Ok((String::from_utf8(text).unwrap().trim_end().replace('\n', " | "), warnings.lock().unwrap().clone()))
}

fn read(bytes: &[u8]) -> Result<(String, String)> {
    read_with(bytes, "input", &ReadOptions::default())
}

const PLAIN: &str = "p cnf 4 2\n1 -4 0\n2 0\n";
const AS_READ: &str = "p cnf 4 2 | 1 -4 0 | 2 0";

#[test]
fn layout_makes_no_difference() {
    let utf16 = |mark: &[u8], bytes: fn(u16) -> [u8; 2]| {
        [mark.to_vec(), PLAIN.encode_utf16().flat_map(bytes).collect()].concat()
    };
    let texts: [&[u8]; 8] = [
        b"p cnf 4 2\n-4\n+1 1\n0 2 0",
        b"c p cnf 1 1\nc-- \xff\nP  CNF\t4 2 c note\r\n1 -4 0 c note\r\ncomment\r\n2 c note\r\n0\r\n\x1a",
        b"c old Mac\rp cnf 4 2\r1 -4 0\r2 0\r",
        b"\xef\xbb\xbfp cnf 4 2\n1 -4 0\n2 0\n%\n0\n",
        b"p cnf 4 2\n1 -4 0\n2 0\n0\n",
        b"p wcnf 4 2\n1.00 1 -4 0\n10e-1 2 0\n0\n",
        &utf16(b"\xfe\xff", u16::to_be_bytes),
        &utf16(b"", u16::to_le_bytes),
    ];
    for text in texts {
        assert_eq!(read(text).unwrap(), (AS_READ.to_owned(), String::new()), "{}", text.escape_ascii());
    }
}

#[test]
fn compression_is_recognised_by_content_and_damage_is_named() {
    let text = PLAIN.as_bytes();
    let encoders: [Box<dyn Read>; 4] = [
        Box::new(flate2::read::GzEncoder::new(text, Default::default())),
        Box::new(bzip2::read::BzEncoder::new(text, Default::default())),
        Box::new(liblzma::read::XzEncoder::new(text, 1)),
        Box::new(zstd::stream::read::Encoder::new(text, 1).unwrap()),
    ];
    for mut encoder in encoders {
        let mut packed = Vec::new();
        encoder.read_to_end(&mut packed).unwrap();
        assert_eq!(read(&packed).unwrap().0, AS_READ);
        assert!(read(&packed[..packed.len() - 3]).unwrap_err().to_string().contains("cannot be unpacked"));
    }
}

#[test]
fn padded_archives_long_windows_and_the_old_lzma_format_are_read() {
    let packed = |mut encoder: Box<dyn Read>| {
        let mut bytes = Vec::new();
        encoder.read_to_end(&mut bytes).unwrap();
        bytes
    };
    let (head, tail) = PLAIN.as_bytes().split_at(12);
    let gzip = |text| {
        [packed(Box::new(flate2::read::GzEncoder::new(text, Default::default()))), vec![0; 700]].concat()
    };
    let bzip2 = |text| {
        [packed(Box::new(bzip2::read::BzEncoder::new(text, Default::default()))), vec![0; 9000]].concat()
    };
    let mut zstd = zstd::stream::read::Encoder::new(PLAIN.as_bytes(), 1).unwrap();
    zstd.window_log(28).unwrap();
    let lzma =
        liblzma::stream::Stream::new_lzma_encoder(&liblzma::stream::LzmaOptions::new_preset(1).unwrap())
            .unwrap();
    let lzma = liblzma::read::XzEncoder::new_stream(PLAIN.as_bytes(), lzma);
    for archive in [
        [gzip(head), gzip(tail)].concat(),
        [bzip2(head), bzip2(tail)].concat(),
        packed(Box::new(zstd)),
        packed(Box::new(lzma)),
    ] {
        assert_eq!(read(&archive).unwrap().0, AS_READ);
    }
}

#[test]
fn hard_clauses_are_marked_in_three_ways() {
    for text in [
        "h 1 0\n5 -2 0\n",
        "p wcnf 2 2 6\n6 1 0\n5 -2 0\n",
        "p wcnf 2 2 18446744073709551616\n18446744073709551616 1 0\n5 -2 0\n",
    ] {
        assert_eq!(
            read(text.as_bytes()).unwrap(),
            ("p wcnf 2 2 6 | 6 1 0 | 5 -2 0".to_owned(), String::new())
        );
    }
}

#[test]
fn doubtful_files_are_read_with_a_warning() {
    for (text, warning) in [
        ("p cnf 4 7\n1 -4 0\n2 0\n", "promises 7"),
        ("p cnf 4 1\n1 -4 0\n2 0\n", "promises 1"),
        ("p cnf 3 2\n1 -4 0\n2 0\n", "declares 3"),
        ("p cnf 4 2\n1 -4 0\n2", "no closing 0"),
        ("-4 1 0\n2 0\n", "read as CNF"),
        ("p cnf 4 2\n1 -4\n2 0\n", "line 2 has no closing 0"),
        ("p wcnf 4 2\n1 1 -4\n1 2\n", "each line is read as one clause"),
        ("-4\n1 0\n2 0\n", "runs on into the next"),
        ("1 1 -4 0\n1 2 0\n", "read as WCNF"),
        ("c ind 1 0\np cnf 4 2\n1 -4 0\n2 0\n", "projection"),
        ("p cnf 4 2\n1 -4 0\n2 0\n%\n3 0\n", "after the `%`"),
    ] {
        let (formula, warnings) = read(text.as_bytes()).unwrap();
        assert!(formula == AS_READ && warnings.contains(warning), "{text}: {formula}, {warnings}");
    }
}

#[test]
fn weights_above_the_top_are_hard_with_a_warning() {
    let (formula, warnings) = read(b"p wcnf 2 2 1\n1 1 0\n7 -2 0\n").unwrap();
    assert!(
        formula == "p wcnf 2 2 1 | 1 1 0 | 1 -2 0"
            && warnings.contains("exceed the header's top, the first on line 3")
    );
}

#[test]
fn refusals_name_the_file_the_line_and_the_cause() {
    for (text, line, cause) in [
        ("p cnf 9 9\n1 0\n2 3", 3, "cut off"),
        ("p cnf 2 1\r\n\r\n1 c2 0\r\n", 3, "found `c2`"),
        ("p cnf 2 1\n1 0\np cnf 2 1\n", 3, "header follows"),
        ("p cnf 2\n", 1, "not a header"),
        ("p cnf 50000001 1\n", 1, "limit"),
        ("p cnf 2 1\n-99999999999999999999 0\n", 2, "limit"),
        ("p cnf 3 1\n1 2 <=\n", 2, "bound"),
        ("p edge 2 1\ne 1 2\n", 1, "`problem: cuts`"),
        ("0 1 0.5\n1 2 -1\n", 1, "`vartype: spin`"),
        ("p qubo 0 2 0 1\n\n0 2 1\n", 3, "no variable 2"),
        ("# vartype=SPIN\n0 1 nan\n", 2, "found `nan`"),
        ("min: +1 x1;\n+1 x1\n+2 ? >= 1;\n", 2, "found `?`"),
        ("min: +1 x1;\n+1 x1 >= 1", 2, "closing `;`"),
        ("h 1 0\n18446744073709551615 1 0\n1 2 0\n", 3, "2^64 - 1"),
        ("<html>\n", 1, "web page"),
        ("4 2\n1 2 1\n3 4 1\n", 1, "list of edges"),
        ("1 2\n0 1\n2 0\n", 1, "list of edges"),
        ("h 2 3 0\nh 0 1 0\n", 2, "from 1"),
        ("h 2 3 0\n4 -0 1 0\n", 2, "from 1"),
        ("p cnf 3 2\n1 2 0\n1 0 2 0\n", 3, "from 1"),
    ] {
        let message = read(text.as_bytes()).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("input, line {line}: ")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn options_settle_the_layout_the_weights_and_the_variables() {
    let with =
        |text: &str, name: &str, options: ReadOptions| read_with(text.as_bytes(), name, &options).unwrap();
    assert_eq!(
        with("1 -4 0\n2 0\n", "input", ReadOptions { format: Some(InputFormat::Cnf), ..Default::default() }),
        (AS_READ.to_owned(), String::new())
    );
    assert_eq!(with("1 -4 0\n2 0\n", "a.cnf.gz", ReadOptions::default()).0, AS_READ);
    assert_eq!(
        with(PLAIN, "input", ReadOptions { used_variables_only: true, ..Default::default() }).0,
        "p cnf 3 2 | 1 -3 0 | 2 0"
    );
    let scaled = |weight_scale| {
        with(
            "p wcnf 1 2 9.5\n0.29 1 0\n9.5 -1 0\n",
            "input",
            ReadOptions { weight_scale, ..Default::default() },
        )
    };
    assert_eq!(scaled(Some(100)), ("p wcnf 1 2 30 | 30 -1 0 | 29 1 0".to_owned(), String::new()));
    assert!(scaled(Some(10)).0.ends_with("| 3 1 0") && scaled(Some(10)).1.contains("rounded 1"));
}

#[test]
fn oversized_input_is_refused_without_being_held() {
    let endless = Formula::read(
        std::io::repeat(b' '),
        "input",
        &ReadOptions { max_size: Some(1 << 20), ..Default::default() },
        &Budget::default(),
    );
    assert!(endless.unwrap_err().to_string().contains("`max_size`"));
    let bomb = zstd::encode_all(std::io::repeat(b'c').take(1 << 20), 1).unwrap().repeat(100_000);
    assert!(read(&bomb).unwrap_err().to_string().contains("bomb"));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn what_is_written_reads_back(plain in formulas(9, true)) {
        let (formula, mut text) = (plain.formula(), Vec::new());
        formula.write(&mut text).unwrap();
        prop_assert_eq!(
            Formula::read(&text[..], "input", &ReadOptions::default(), &Budget::default())
                .unwrap()
                .fingerprint(),
            formula.fingerprint()
        );
    }
}
