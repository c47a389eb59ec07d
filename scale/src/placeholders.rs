//! Fills `{name}` in the arguments of an experiment.

use std::collections::{BTreeMap, BTreeSet};

/// Named values, and which of them some argument has asked for.
#[derive(Default)]
pub struct Placeholders {
    values: BTreeMap<String, String>,
    used: BTreeSet<String>,
}

impl Placeholders {
    pub fn define(&mut self, name: &str, value: impl ToString) {
        self.values.insert(name.into(), value.to_string());
    }

    pub fn was_used(&self, name: &str) -> bool {
        self.used.contains(name)
    }

    pub fn fill_all(&mut self, arguments: &[String]) -> Result<Vec<String>, String> {
        arguments.iter().map(|argument| self.fill(argument)).collect()
    }

    /// Replaces each `{name}`, and `{{` by a single brace.
    pub fn fill(&mut self, argument: &str) -> Result<String, String> {
        let mut filled = String::new();
        let mut rest = argument;
        while let Some((before, after)) = rest.split_once('{') {
            filled.push_str(before);
            if let Some(after) = after.strip_prefix('{') {
                filled.push('{');
                rest = after;
                continue;
            }
            let (name, after) = after
                .split_once('}')
                .ok_or_else(|| format!("{argument:?} lacks a closing brace"))?;
            filled.push_str(self.values.get(name).ok_or_else(|| {
                let known: Vec<&str> = self.values.keys().map(String::as_str).collect();
                format!("{{{name}}} in {argument:?} is none of {}", known.join(", "))
            })?);
            self.used.insert(name.into());
            rest = after;
        }
        Ok(filled + rest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_filled_in_once() {
        let mut placeholders = Placeholders::default();
        placeholders.define("a", "{b}");
        placeholders.define("b", 2);
        assert_eq!(placeholders.fill("x{a}{{b}y").unwrap(), "x{b}{b}y");
        assert!(placeholders.was_used("a") && !placeholders.was_used("b"));
        assert_eq!(placeholders.fill("{c}").unwrap_err(), r#"{c} in "{c}" is none of a, b"#);
        assert!(placeholders.fill("{a").is_err());
    }
}
