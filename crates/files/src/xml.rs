//! What GPX and KML share.

use roxmltree::{Document, Node, ParsingOptions};

/// The parser recurses once for each level.
const DEEPEST: usize = 200;

pub(crate) fn parse(text: &str) -> Result<Document<'_>, String> {
    if depth(text) > DEEPEST {
        return Err(format!("its elements are nested more than {DEEPEST} deep"));
    }
    let options = ParsingOptions { allow_dtd: !text.contains("<!ENTITY"), ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| format!("it is not valid XML: {error}"))
}

pub(crate) fn named<'a, 'i>(nodes: impl Iterator<Item = Node<'a, 'i>>, name: &str) -> impl Iterator<Item = Node<'a, 'i>>
where
    'i: 'a,
{
    nodes.filter(move |node| node.tag_name().name() == name)
}

/// The text of the first child with this name, unless it is empty.
pub(crate) fn child_text<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    named(node.children(), name).next()?.text().map(str::trim).filter(|text| !text.is_empty())
}

pub(crate) fn located(node: Node, cause: impl std::fmt::Display) -> String {
    format!("line {}: {cause}", node.document().text_pos_at(node.range().start).row)
}

fn depth(mut text: &str) -> usize {
    let (mut depth, mut deepest) = (0_usize, 0);
    while let Some((_, rest)) = text.split_once('<') {
        let unparsed = [("![CDATA[", "]]>"), ("!--", "-->"), ("?", "?>"), ("!", ">")];
        if let Some((_, end)) = unparsed.iter().find(|(start, _)| rest.starts_with(start)) {
            text = rest.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        // A quoted value may hold `>`.
        let mut quote = None;
        let end = rest.find(|c| {
            quote = if quote == Some(c) { None } else { quote.or(Some(c).filter(|c| matches!(c, '"' | '\''))) };
            c == '>' && quote.is_none()
        });
        let (tag, after) = rest.split_at(end.unwrap_or(rest.len()));
        depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!tag.ends_with('/')) };
        (deepest, text) = (deepest.max(depth), after);
    }
    deepest
}
