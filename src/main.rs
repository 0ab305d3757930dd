//! The `dosx` command.

fn main() -> std::process::ExitCode {
    dosx::cli::main()
}
