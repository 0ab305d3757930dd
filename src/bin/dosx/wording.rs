//! The library names a setting as "option `field`". On the command line it is a flag.

const MARK: &str = "option `";

/// A message with its settings spelled as flags.
pub(crate) fn with_flags(message: &str) -> String {
    let mut pieces = message.split(MARK);
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let Some((setting, rest)) = piece.split_once('`') else { return message.to_owned() };
        let (field, value) = setting.split_once(':').unwrap_or((setting, ""));
        let flag = match field {
            "format" => "input-format",
            "used_variables_only" => "variables used",
            "max_size" => "max-input-size",
            other => other,
        };
        text += &format!("--{}{value}{rest}", flag.replace('_', "-"));
    }
    text
}
