//! Names the usual causes of a syntax error in JSON or TOML. Each comes with a hint.

type Slip = (&'static str, &'static str);

/// The text before the line around `offset`, and that line.
fn line_at(text: &str, offset: usize) -> (&str, &str) {
    let start =
        text[..text.floor_char_boundary(offset)].rfind('\n').map_or(0, |newline| newline + 1);
    (&text[..start], text[start..].split('\n').next().unwrap_or_default())
}

/// What copying, merging and saving do to text.
pub(super) fn copying_damage(text: &str, offset: usize) -> Option<Slip> {
    let (line, rest) = (line_at(text, offset).1, &text[text.floor_char_boundary(offset)..]);
    if ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| line.starts_with(marker)) {
        Some((
            "this is the marker of a merge conflict",
            "resolve the conflict, and remove the marker lines",
        ))
    } else if line.trim_start().starts_with("```") {
        Some(("this is a Markdown code fence", "remove the lines with backticks"))
    } else if line.trim_end().contains('\r') {
        Some(("lines end in a carriage return alone", "save the file with LF or CRLF line ends"))
    } else if rest
        .chars()
        .take(40)
        .take_while(|character| !"\"'\n".contains(*character))
        .any(|character| character.is_whitespace() && !character.is_ascii())
    {
        Some(("there is a no-break or other unusual space here", "replace it with a plain space"))
    } else if rest.starts_with(['“', '”', '„', '‘', '’']) {
        Some(("these quotes are curly", "use straight quotes"))
    } else {
        None
    }
}

pub(super) fn toml_slip(text: &str, offset: usize) -> Option<Slip> {
    let (before, line) = line_at(text, offset);
    fn value_in(line: &str) -> &str {
        line.split_once('=').map_or("", |(_, value)| value.trim())
    }
    // The quotes of the kind that a value starts with, less those that are escaped.
    let quotes = |value: &str| match value.chars().next() {
        _ if value.starts_with("'''") || value.starts_with("\"\"\"") => None,
        Some('"') => Some(value.matches('"').count() - value.matches("\\\"").count()),
        Some('\'') => Some(value.matches('\'').count()),
        _ => None,
    };
    let is_open = |line: &str| quotes(value_in(line)) == Some(1);
    let value = value_in(line);
    if is_open(line) || before.lines().next_back().is_some_and(is_open) {
        Some((
            "this string is not closed on its line",
            "close it, or put a string of several lines between ''' and '''",
        ))
    } else if quotes(value).is_some_and(|count| count > 2) && !value.contains('#') {
        Some((
            "the inner quotes end the string",
            "use one kind of quote outside and the other inside, as in '… == \"pro\"'",
        ))
    } else if ["null", "None", "nil"]
        .iter()
        .any(|word| value.split([' ', ',', '[', ']']).any(|own| own == *word))
        && quotes(value).is_none()
    {
        Some(("TOML has no null", "leave the key out, or write a value such as \"\", [] or false"))
    } else {
        None
    }
}

/// The text is a line or more of something that was to be JSON.
pub(super) fn table_for_json(text: &str) -> Option<Slip> {
    let first = text.trim_start().lines().next()?;
    let is_row = !first.starts_with(['{', '[', '/', '#', '}', ']'])
        && !first.contains("\":")
        && first.contains([',', ';', '\t']);
    is_row.then_some((
        "this looks like CSV",
        "write an object, JSON Lines or an array of objects; the command reads a table with `--input`",
    ))
}
