#!/usr/bin/env bash
# Installs dosx from its committed git tree and from its packaged crates, and runs each from another folder.
set -euo pipefail
source=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$source/target

try() {
    (cd "$scratch" && "$1" generate ising --size 6x6 -o lattice.cnf --truth truth.json &&
        "$1" exact lattice.cnf -o result.json --plot result.png &&
        "$1" compare truth.json result.json --max-error 0 | grep '^levels:' && "$1" counters)
}

cargo install --quiet --locked --git "file://$source" --root "$scratch/git" dosx
try "$scratch/git/bin/dosx"

cargo package --quiet --workspace --locked --no-verify
for crate in "$CARGO_TARGET_DIR"/package/dosx-*.crate; do tar -xzf "$crate" -C "$scratch"; done
cd "$scratch"
# The two small crates come from their archives, as they would from a registry.
patches=()
for name in dosx-encodings dosx-solvers; do
    patches+=(--config "patch.crates-io.$name.path='$(echo "$scratch/$name"-*)'")
done
cargo install --quiet --path dosx-[0-9]* --root "$scratch/crates" "${patches[@]}"
try "$scratch/crates/bin/dosx"
echo "Both installations work."
