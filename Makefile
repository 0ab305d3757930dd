.PHONY: build test lint solvers bench test-ganak test-slurm test-install

# For `make bench`: a folder of formulas (- generates some), and the time for each run.
# PART=methods, polynomial, counters, ladders, lattices or kernels runs only that. PART=ablation runs only if it is named.
FORMULAS = -
SECONDS = 10
# For `make test-ganak`.
CASES = 3000

build:
	cargo build --release --locked

test:
	cargo build --workspace --lib --bins --tests --locked
	cargo test --workspace --locked
	bash python/tests/run.sh

lint:
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	cargo clippy --no-default-features --locked -- -D warnings
	! cargo tree --no-default-features --edges normal --locked | grep -E "clap|plotters|tiny-skia"
	RUSTDOCFLAGS="-D warnings" cargo doc --workspace --no-deps --locked

# Installs ganak, ApproxMC, sharpSAT-TD and d4 where dosx looks for them.
solvers:
	sh solvers/install.sh

bench:
	cargo bench --locked $(if $(filter ablation,$(PART)),--features ablation) --bench suite -- "$(FORMULAS)" "$(SECONDS)" $(PART)

# The built-in counter against ganak, on formulas too large for brute force.
test-ganak:
	CI=true DOSX_GANAK_CASES=$(CASES) cargo test --locked --lib large_counts_agree_with_ganak

test-slurm: build
	bash tests/slurm.sh target/release/dosx

test-install:
	bash tests/install.sh
