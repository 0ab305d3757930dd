#!/usr/bin/env bash
# Installs dosx from its committed git tree, from its packaged crates, and by pip from a wheel and from the git tree,
# and runs each from another folder.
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

try_package() {
    try "$1/bin/dosx"
    (cd "$scratch" && "$1/bin/python" -c "import dosx; assert dosx.exact('lattice.cnf').count(0) == 2")
}

python3 -m venv "$scratch/tools"
"$scratch/tools/bin/pip" install --quiet "maturin[patchelf]" auditwheel
PATH=$scratch/tools/bin:$PATH maturin build --quiet --release --out "$scratch/wheels"
[ "$(uname)" != Linux ] || "$scratch/tools/bin/auditwheel" show "$scratch"/wheels/dosx-*-abi3-manylinux*.whl
python3 -m venv "$scratch/wheel"
# Nothing of Rust is on this path.
PATH=$scratch/wheel/bin pip install --quiet --only-binary :all: "$scratch"/wheels/*.whl
try_package "$scratch/wheel"

python3 -m venv "$scratch/url"
"$scratch/url/bin/pip" install --quiet "git+file://$source"
try_package "$scratch/url"

cargo package --quiet --package dosx --package dosx-encodings --package dosx-solvers --locked --no-verify
for crate in "$CARGO_TARGET_DIR"/package/dosx-*.crate; do tar -xzf "$crate" -C "$scratch"; done
cd "$scratch"
# The two small crates come from their archives, as they would from a registry.
patches=()
for name in dosx-encodings dosx-solvers; do
    patches+=(--config "patch.crates-io.$name.path='$(echo "$scratch/$name"-*)'")
done
cargo install --quiet --path dosx-[0-9]* --root "$scratch/crates" "${patches[@]}"
try "$scratch/crates/bin/dosx"
echo "Every installation works."
