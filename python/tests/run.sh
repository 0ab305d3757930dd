#!/usr/bin/env bash
# Tests the package as `cargo build` left it, in an environment of its own under target/.
set -euo pipefail
cd "$(dirname "$0")/../.."
target=$(realpath "${CARGO_TARGET_DIR:-target}")
environment=$target/python

if ! cmp -s python/tests/requirements.txt "$environment/requirements.txt"; then
    python3 -m venv "$environment"
    "$environment/bin/pip" install --quiet --requirement python/tests/requirements.txt
    cp python/tests/requirements.txt "$environment"
fi
package=$("$environment/bin/python" -c "import site; print(site.getsitepackages()[0])")/dosx
rm -rf "$package"
cp -R python/dosx "$package"
suffix=so
[ "$(uname)" = Darwin ] && suffix=dylib
cp "$target/debug/lib_native.$suffix" "$package/_native.abi3.so"
PYTHONDONTWRITEBYTECODE=1 "$environment/bin/pytest" --quiet -p no:cacheprovider python/tests "$@"
