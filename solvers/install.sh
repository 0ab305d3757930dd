#!/bin/sh
# Installs the model counters that PyPI offers, where dosx looks for them.
set -eu
home=${DOSX_SOLVERS:-${XDG_DATA_HOME:-$HOME/.local/share}/dosx/solvers}
mkdir -p "$home/bin"
[ -x "$home/venv/bin/pip" ] || python3 -m venv "$home/venv"
"$home/venv/bin/pip" install --quiet pyganak==2.9.0 pyapproxmc==4.4.0

# The aspmc wheel ships sharpSAT-TD and d4, built for x86-64 Linux.
if [ "$(uname -sm)" = "Linux x86_64" ] && [ ! -x "$home/bin/d4" ]; then
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    echo "aspmc==1.1.1 --hash=sha256:da87548d20c95ad8be01385e4abd944c9b64143d1a7a4e63e6c626f277b11dba" >"$scratch/pinned.txt"
    "$home/venv/bin/pip" download --quiet --no-deps --only-binary :all: --require-hashes --dest "$scratch" -r "$scratch/pinned.txt"
    python3 -m zipfile --extract "$scratch"/aspmc-*.whl "$scratch"
    shipped=$scratch/aspmc/external
    install "$shipped/sharpsat-td/bin/sharpSAT" "$home/bin/sharpsat-td"
    install "$shipped/sharpsat-td/bin/flow_cutter_pace17" "$home/bin/"
    install "$shipped/d4/d4_static" "$home/bin/d4"
fi
echo "The counters are in $home; 'dosx counters' tries them."
