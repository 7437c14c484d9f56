//! Small models around a fragment of XML.

/// A model whose variables stand on line 2, constraints from line 3, and `rest` after those.
pub fn instance(variables: &str, constraints: &str, rest: &str) -> String {
    format!(
        "<instance format=\"XCSP3\" type=\"CSP\">\n<variables>{variables}</variables>\n\
         <constraints>{constraints}</constraints>\n{rest}</instance>"
    )
}
