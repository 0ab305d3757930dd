//! The list of commands in `dosx --help`, in groups.

const GROUPS: [(&str, &[&str]); 5] = [
    ("Start here", &["hybrid", "exact", "draw"]),
    ("Other answers", &["count", "bounds", "near", "sample", "approx", "interpolate", "joint"]),
    ("Work with results", &["thermo", "plot", "compare", "merge"]),
    ("Make formulas", &["generate", "encode", "check-family"]),
    ("Set up", &["counters", "slurm", "completions", "man"]),
];

pub(crate) fn with_groups(command: clap::Command) -> clap::Command {
    let (styles, mut list) = (command.get_styles(), String::new());
    let (header, literal) = (styles.get_header(), styles.get_literal());
    for (title, names) in GROUPS {
        list += &format!("{header}{title}:{header:#}\n");
        for subcommand in names.iter().filter_map(|name| command.find_subcommand(name)) {
            let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
            list += &format!("  {literal}{:<12}{literal:#}  {about}\n", subcommand.get_name());
        }
        list.push('\n');
    }
    let options = format!("{header}Options:{header:#}\n{{options}}{{after-help}}");
    command.help_template(format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{list}{options}"))
}
