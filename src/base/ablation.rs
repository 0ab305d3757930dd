//! Switches techniques off for `make bench PART=ablation`. Without the feature `ablation`, every one is on.

/// Whether a technique is to be used, at a place where it would change the run. With the feature, `DOSX_WITHOUT` names
/// one that is not, and each question is told on standard error, so that the benchmark knows where it matters.
pub(crate) fn uses(technique: &str) -> bool {
    if !cfg!(feature = "ablation") {
        return true;
    }
    eprintln!("uses {technique}");
    std::env::var("DOSX_WITHOUT").ok().is_none_or(|name| name != technique)
}
