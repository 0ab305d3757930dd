.PHONY: build test lint solvers bench test-slurm test-install

# For `make bench`: a folder of formulas (- generates some), and the time for each run.
FORMULAS = -
SECONDS = 10

build:
	cargo build --release --locked

test:
	cargo test --workspace --locked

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
	cargo bench --locked --bench suite -- "$(FORMULAS)" "$(SECONDS)"

test-slurm: build
	bash tests/slurm.sh target/release/dosx

test-install:
	bash tests/install.sh
