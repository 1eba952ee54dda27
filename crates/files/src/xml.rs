//! What GPX and KML share.

use std::borrow::Cow;

use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::error::{Cause, Limit};

/// The parser recurses once for each level.
const DEEPEST: usize = 200;
/// Each costs one more pass over the file.
const MOST_UNDECLARED_PREFIXES: usize = 8;

/// Gives the document to `read`. Only local names count, so a prefix that was never declared does no harm.
pub(crate) fn parse<T>(text: &str, read: impl FnOnce(&Document) -> Result<T, Cause>) -> Result<T, Cause> {
    crate::limits::check_xml(text)?;
    let (depth, end_of_root_name) = outline(text);
    if depth > DEEPEST {
        return Err(Limit::Depth(DEEPEST).into());
    }
    let allow_dtd = !text.contains("<!ENTITY");
    let mut text = Cow::Borrowed(text);
    let mut declared = 0;
    loop {
        let prefix = match Document::parse_with_options(&text, ParsingOptions { allow_dtd, ..Default::default() }) {
            Ok(document) => return read(&document),
            Err(Error::UnknownNamespace(prefix, _)) if declared < MOST_UNDECLARED_PREFIXES => prefix,
            Err(error) => return Err(Cause::Xml(error.to_string())),
        };
        text.to_mut().insert_str(end_of_root_name, &format!(r#" xmlns:{prefix}="{prefix}""#));
        declared += 1;
    }
}

pub(crate) fn named<'a, 'i>(nodes: impl Iterator<Item = Node<'a, 'i>>, name: &str) -> impl Iterator<Item = Node<'a, 'i>>
where
    'i: 'a,
{
    nodes.filter(move |node| node.tag_name().name() == name)
}

/// The text of the first child with this name, unless it is empty.
pub(crate) fn child_text(node: Node, name: &str) -> Option<String> {
    named(node.children(), name).next().map(text).filter(|text| !text.is_empty())
}

/// An element's own text, which comments may interrupt.
pub(crate) fn text(node: Node) -> String {
    let whole: String = node.children().filter(Node::is_text).filter_map(|piece| piece.text()).collect();
    whole.trim().into()
}

pub(crate) fn line_at(document: &Document, offset: usize) -> String {
    format!("line {}", document.text_pos_at(offset).row)
}

pub(crate) fn located(node: Node, cause: Cause) -> Cause {
    Cause::at(line_at(node.document(), node.range().start), cause)
}

/// How deep the elements are nested, and the offset at which the name of the first one ends.
fn outline(whole: &str) -> (usize, usize) {
    let mut text = whole;
    let mut depth = 0_usize;
    let mut deepest = 0;
    let mut end_of_root_name = None;
    while let Some((_, rest)) = text.split_once('<') {
        let unparsed = [("![CDATA[", "]]>"), ("!--", "-->"), ("?", "?>"), ("!", ">")];
        if let Some((_, end)) = unparsed.iter().find(|(start, _)| rest.starts_with(start)) {
            text = rest.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        // A quoted value may hold `>`.
        let mut quote = None;
        let end = rest.find(|c| {
            if quote == Some(c) {
                quote = None;
            } else if quote.is_none() && matches!(c, '"' | '\'') {
                quote = Some(c);
            }
            c == '>' && quote.is_none()
        });
        let (tag, after) = rest.split_at(end.unwrap_or(rest.len()));
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with('/') {
            depth += 1;
        }
        deepest = deepest.max(depth);
        end_of_root_name
            .get_or_insert_with(|| whole.len() - rest.len() + tag.find([' ', '\t', '\n', '/']).unwrap_or(tag.len()));
        text = after;
    }
    (deepest, end_of_root_name.unwrap_or_default())
}
