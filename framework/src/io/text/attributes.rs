//! The Python dictionary that NetworkX writes after an edge: `{'length': 2.5, 'name': 'A1'}`.

/// The keys and values of the first dictionary in a line, without quotes or NumPy's type names.
pub(crate) fn attributes(line: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut rest = line.split_once('{').map_or("", |(_, inside)| inside);
    std::iter::from_fn(move || Some((take(&mut rest, b":")?, take(&mut rest, b",}")?)))
}

/// Takes the literal before the next of these bytes that is outside brackets and quotes.
fn take<'a>(rest: &mut &'a str, ends: &[u8]) -> Option<&'a str> {
    let (mut depth, mut quote, mut escaped) = (0usize, None, false);
    let len = rest.bytes().position(|byte| {
        match (quote, byte) {
            _ if std::mem::take(&mut escaped) => {}
            (Some(_), b'\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            _ if depth == 0 && ends.contains(&byte) => return true,
            (_, b'\'' | b'"') => quote = Some(byte),
            (_, b'(' | b'[' | b'{') => depth += 1,
            (_, b')' | b']' | b'}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        false
    })?;
    let literal = rest[..len].trim();
    *rest = &rest[len + 1..];
    let is_wrapped = ["np.", "numpy.", "Decimal("].iter().any(|name| literal.starts_with(name));
    let inside = literal.strip_suffix(')').and_then(|call| call.split_once('('));
    let value = inside.filter(|_| is_wrapped).map_or(literal, |(_, value)| value);
    Some(value.trim_matches(['\'', '"']))
}
