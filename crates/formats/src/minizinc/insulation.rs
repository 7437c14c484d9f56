//! Keeps the constraint items of a model from simplifying each other.
//!
//! MiniZinc takes what one item requires for granted in the next: it merges the sides of `x = y`,
//! and narrows a subexpression that two items share. Neither happens to the argument of a predicate
//! that it does not know. A global constraint would be decomposed there, so only items made of plain
//! operations are wrapped.

use std::ops::Range;

use crate::flatzinc::{Lexer, Token};

const BEFORE: &str = "replan_require(";

/// The words that may stand before a bracket in an item that is wrapped.
const PLAIN: [&str; 40] = [
    "abs",
    "array1d",
    "array2d",
    "bool2int",
    "card",
    "col",
    "constraint",
    "count",
    "diff",
    "div",
    "else",
    "elseif",
    "enum_next",
    "enum_prev",
    "exists",
    "forall",
    "if",
    "in",
    "index_set",
    "index_set_1of2",
    "index_set_2of2",
    "intersect",
    "lb",
    "length",
    "max",
    "min",
    "mod",
    "not",
    "occurs",
    "pow",
    "product",
    "row",
    "subset",
    "sum",
    "then",
    "to_enum",
    "ub",
    "union",
    "where",
    "xor",
];

pub(super) fn wrapped(text: &str) -> String {
    let (mut wrapped, mut copied) = (String::new(), 0);
    // The number keeps two calls on one expression from being taken for one.
    for (number, item) in plain_items(text).unwrap_or_default().into_iter().enumerate() {
        wrapped.extend([
            &text[copied..item.start],
            BEFORE,
            &text[item.clone()],
            &format!(",{number})"),
        ]);
        copied = item.end;
    }
    wrapped + &text[copied..]
}

pub(super) fn unwrapped(item: &str) -> &str {
    item.strip_prefix(BEFORE)
        .and_then(|rest| rest.rsplit_once(','))
        .map_or(item, |(inner, _)| inner)
}

/// The expression of each plain constraint item; nothing, if the text cannot be followed.
fn plain_items(text: &str) -> Option<Vec<Range<usize>>> {
    let (mut lexer, mut items) = (Lexer::new(text), Vec::new());
    while lexer.peek().is_some() {
        let mut is_plain = lexer.eat_word("constraint");
        if is_plain && lexer.eat("::") {
            is_plain = matches!(lexer.next().ok()?, Token::Text(_));
        }
        lexer.peek();
        let (mut item, mut depth) = (lexer.position()..lexer.position(), 0usize);
        loop {
            match lexer.next().ok()? {
                Token::Symbol(b';') | Token::End if depth == 0 => break,
                Token::End => return None,
                Token::Symbol(b'(' | b'[' | b'{') => depth += 1,
                Token::Symbol(b')' | b']' | b'}') => depth = depth.checked_sub(1)?,
                Token::Word("let") => is_plain = false,
                Token::Word(word) => {
                    is_plain &= { lexer }.peek() != Some(b'(') || PLAIN.contains(&word)
                }
                _ => {}
            }
            item.end = lexer.position();
        }
        items.extend(is_plain.then_some(item));
    }
    Some(items)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_plain_items_are_wrapped() {
        let model = "constraint :: \"a;\" max(x) > 1 % ;\n; constraint circuit(x);\n\
                     int: n = let { constraint true; } in 1; /* constraint p; */ constraint p";
        let expected = model.replace("max(x) > 1", "replan_require(max(x) > 1,0)");
        assert_eq!(
            super::wrapped(model),
            expected.replace("*/ constraint p", "*/ constraint replan_require(p,1)")
        );
    }
}
