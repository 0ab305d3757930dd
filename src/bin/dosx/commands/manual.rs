//! `dosx completions` and `dosx man`.

use std::path::PathBuf;

use dosx::{Result, write_atomically};

use crate::exit::{Exit, refusal};
use crate::output::Destination;
use crate::session::Session;

/// Write the completion script for a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dosx completions bash -o ~/.local/share/bash-completion/completions/dosx"
)]
pub(crate) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
    #[command(flatten)]
    destination: Destination,
}

impl Completions {
    pub fn run(self, session: &Session, mut root: clap::Command) -> Result<Exit> {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut root, "dosx", &mut script);
        self.destination.write(session, |out| out.write_all(&script)).map(|()| Exit::Done)
    }
}

/// Write the man page, or one for every command
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dosx man | man -l -\n  dosx man --out-dir ~/.local/share/man/man1")]
pub(crate) struct Man {
    /// Write dosx.1 and a page for each command into this folder
    #[arg(long, value_name = "DIR")]
    out_dir: Option<PathBuf>,
}

impl Man {
    pub fn run(self, session: &Session, mut root: clap::Command) -> Result<Exit> {
        root = root.disable_help_subcommand(true);
        root.build();
        let Some(folder) = self.out_dir else {
            return Destination { output: None }
                .write(session, |out| clap_mangen::Man::new(root).render(out))
                .map(|()| Exit::Done);
        };
        std::fs::create_dir_all(&folder).map_err(|error| refusal(&folder, error))?;
        let mut commands = vec![root];
        while let Some(command) = commands.pop() {
            commands.extend(command.get_subcommands().cloned());
            let page = clap_mangen::Man::new(command);
            write_atomically(&folder.join(page.get_filename()), |out| page.render(out))?;
        }
        Ok(Exit::Done)
    }
}
