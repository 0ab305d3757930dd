//! The `dosx` command.

#[global_allocator]
static ALLOCATOR: dosx::cli::Allocator = dosx::cli::Allocator;

fn main() -> std::process::ExitCode {
    dosx::cli::main()
}
