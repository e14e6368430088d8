//! A configuration file's tables, with the line of each setting.

use serde_json::Value;
use toml::de::{DeTable, DeValue};

/// What is wrong with a file. It never quotes a value, which might be a secret in the wrong place.
pub struct Fault {
    pub line: usize,
    pub message: String,
}

impl Fault {
    pub fn new(line: usize, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { line, message }
    }
}

pub struct Setting {
    pub name: String,
    pub line: usize,
    pub value: Value,
}

impl Setting {
    /// `complaint` continues a sentence that starts with the setting's name.
    pub fn fault(&self, complaint: &str) -> Fault {
        Fault::new(self.line, format!("{} {complaint}", self.name))
    }

    pub fn as_bool(&self) -> Result<bool, Fault> {
        let value = self.value.as_bool();
        value.ok_or_else(|| self.fault("must be true or false"))
    }
}

pub struct Table {
    pub line: usize,
    /// In the order of the file, which is that of a ring of keys.
    pub settings: Vec<Setting>,
}

impl Table {
    fn new(text: &str, line: usize, table: &DeTable<'_>) -> Self {
        let mut pairs: Vec<_> = table.iter().collect();
        pairs.sort_by_key(|(name, _)| name.span().start);
        let settings = pairs.into_iter().map(|(name, value)| Setting {
            line: line_at(text, name.span().start),
            name: name.get_ref().to_string(),
            value: plain(value.get_ref()),
        });
        let settings = settings.collect();
        Self { line, settings }
    }

    pub fn take(&mut self, name: &str) -> Option<Setting> {
        let position = self.settings.iter().position(|it| it.name == name)?;
        Some(self.settings.remove(position))
    }
}

/// The top of the file, and its routes.
pub fn parse(text: &str) -> Result<(Table, Vec<Table>), Fault> {
    let document = DeTable::parse(text).map_err(|error| {
        let start = error.span().map_or(0, |span| span.start);
        Fault::new(line_at(text, start), error.message())
    })?;
    let document = document.get_ref();
    let mut top = Table::new(text, 1, document);

    let format = top.take("format");
    let format = format.ok_or(Fault::new(1, "the file must start with format = 1"))?;
    if format.value != 1 {
        return Err(format.fault("must be 1, the only one that this release reads"));
    }

    let Some((setting, routes)) = top.take("route").zip(document.get("route")) else {
        return Err(Fault::new(1, "the file has no [[route]]"));
    };
    let misshapen = || setting.fault("must be one or more tables, each under [[route]]");
    let list = routes.get_ref().as_array().filter(|list| !list.is_empty());
    let routes = list.ok_or_else(misshapen)?.iter().map(|route| {
        let table = route.get_ref().as_table().ok_or_else(misshapen)?;
        Ok(Table::new(text, line_at(text, route.span().start), table))
    });
    Ok((top, routes.collect::<Result<_, _>>()?))
}

/// A fraction keeps its digits, as text. No setting takes a table or a date, so those lose their
/// contents.
fn plain(value: &DeValue<'_>) -> Value {
    match value {
        DeValue::Boolean(is_on) => (*is_on).into(),
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Float(number) => number.as_str().into(),
        DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
            Ok(number) => number.into(),
            Err(_) => number.to_string().into(),
        },
        DeValue::Array(items) => items.iter().map(|it| plain(it.get_ref())).collect(),
        DeValue::Table(_) | DeValue::Datetime(_) => Value::Object(Default::default()),
    }
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&it| it == b'\n').count()
}
