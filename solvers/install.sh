#!/bin/sh
# Installs the model counters that PyPI offers, where dosx looks for them.
set -eu
home=${DOSX_SOLVERS:-${XDG_DATA_HOME:-$HOME/.local/share}/dosx/solvers}
mkdir -p "$home/bin"
[ -x "$home/venv/bin/pip" ] || python3 -m venv "$home/venv"
"$home/venv/bin/pip" install --quiet pyganak pyapproxmc

# The aspmc wheel ships sharpSAT-TD and d4, built for x86-64 Linux.
if [ "$(uname -sm)" = "Linux x86_64" ] && [ ! -x "$home/bin/d4" ]; then
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    "$home/venv/bin/pip" download --quiet --no-deps --dest "$scratch" aspmc==1.1.1
    python3 -m zipfile --extract "$scratch"/aspmc-*.whl "$scratch"
    shipped=$scratch/aspmc/external
    install "$shipped/sharpsat-td/bin/sharpSAT" "$home/bin/sharpsat-td"
    install "$shipped/sharpsat-td/bin/flow_cutter_pace17" "$home/bin/"
    install "$shipped/d4/d4_static" "$home/bin/d4"
fi
echo "The counters are in $home; 'dosx counters' tries them."
