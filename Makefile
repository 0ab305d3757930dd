.PHONY: build test lint solvers

build:
	cargo build --release --locked

test:
	cargo test --workspace --locked

lint:
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --workspace --no-deps --locked

# Installs ganak, ApproxMC, sharpSAT-TD and d4 where dosx looks for them.
solvers:
	sh solvers/install.sh
