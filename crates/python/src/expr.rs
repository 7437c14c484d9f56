//! One expression as a Python object, with its operators.

use pyo3::basic::CompareOp;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyString, PyTuple};
use replan::model::{Rational, Value};

use crate::fault::{Fault, Result, guard};
use crate::operators::apply;
use crate::packing::{pack, unpack};
use crate::term::{Kind, Term};
use crate::text::{formula, short};

type Any<'py> = Bound<'py, PyAny>;
type This<'py> = Bound<'py, Expr>;

/// A variable, a formula over variables, or a rule.
///
/// Its operators mean what they do on Python's integers, but `&`, `|`, `^` and `~` are logical.
/// A comparison counts as 1 if it holds, and as 0 otherwise.
#[pyclass(frozen, module = "replan")]
pub struct Expr(pub Term);

/// The term that `object` stands for, unless it is a list or no operand at all.
pub fn term_of(object: &Any<'_>) -> Result<Option<Term>> {
    let too_large = |_| Fault::request(format_args!("{object} has too many digits"));
    if let Ok(expr) = object.cast::<Expr>() {
        return Ok(Some(expr.get().0.clone()));
    } else if object.is_instance_of::<PyInt>() {
        return Ok(Some(Term::Integer(object.extract().map_err(too_large)?)));
    } else if let Ok(float) = object.cast::<PyFloat>() {
        return Term::float(float.value()).map(Some);
    } else if let Ok(name) = object.cast::<PyString>() {
        return Term::new(Kind::Name(name.to_str()?.into()), Vec::new()).map(Some);
    } else if let Ok(integer) = object.extract() {
        return Ok(Some(Term::Integer(integer)));
    }
    let plain = object.py().import("replan._numbers")?.call_method1("plain", (object,))?;
    if plain.is_instance_of::<PyTuple>() {
        let (above, below): (Value, Value) = plain.extract().map_err(too_large)?;
        return Rational::new(above.into(), below.into()).map(Term::number).transpose();
    }
    if plain.is_none() { Ok(None) } else { term_of(&plain) }
}

/// An expression, or an array if one of the two is a list.
fn binary<'py>(symbol: &str, left: &Any<'py>, right: &Any<'py>) -> Result<Any<'py>> {
    let py = left.py();
    guard(|| match (term_of(left)?, term_of(right)?) {
        (Some(a), Some(b)) => Ok(Bound::new(py, Expr(apply(symbol, vec![a, b])?))?.into_any()),
        _ => Ok(py.import("replan._array")?.call_method1("combine", (symbol, left, right))?),
    })
}

impl Expr {
    fn unary(&self, symbol: &str) -> Result<Self> {
        guard(|| apply(symbol, vec![self.0.clone()]).map(Self))
    }
}

#[pymethods]
impl Expr {
    /// With these two, numpy and pandas leave an operator to this class.
    #[classattr]
    fn __array_ufunc__() -> Option<()> {
        None
    }

    #[classattr]
    fn __pandas_priority__() -> u32 {
        5000
    }

    fn __add__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("+", this, other)
    }

    fn __radd__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("+", other, this)
    }

    fn __sub__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("-", this, other)
    }

    fn __rsub__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("-", other, this)
    }

    fn __mul__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("*", this, other)
    }

    fn __rmul__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("*", other, this)
    }

    fn __truediv__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("/", this, other)
    }

    fn __rtruediv__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("/", other, this)
    }

    fn __floordiv__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("//", this, other)
    }

    fn __rfloordiv__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("//", other, this)
    }

    fn __mod__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("%", this, other)
    }

    fn __rmod__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("%", other, this)
    }

    fn __and__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("&", this, other)
    }

    fn __rand__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("&", other, this)
    }

    fn __or__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("|", this, other)
    }

    fn __ror__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("|", other, this)
    }

    fn __xor__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("^", this, other)
    }

    fn __rxor__<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("^", other, this)
    }

    fn __pow__<'py>(this: &This<'py>, power: &Any<'py>, modulus: &Any<'py>) -> Result<Any<'py>> {
        let raised = binary("**", this, power)?;
        if modulus.is_none() { Ok(raised) } else { binary("%", &raised, modulus) }
    }

    fn __rpow__<'py>(this: &This<'py>, base: &Any<'py>, modulus: &Any<'py>) -> Result<Any<'py>> {
        let raised = binary("**", base, this)?;
        if modulus.is_none() { Ok(raised) } else { binary("%", &raised, modulus) }
    }

    fn __richcmp__<'py>(this: &This<'py>, other: &Any<'py>, order: CompareOp) -> Result<Any<'py>> {
        let symbol = match order {
            CompareOp::Lt => "<",
            CompareOp::Le => "<=",
            CompareOp::Eq => "==",
            CompareOp::Ne => "!=",
            CompareOp::Ge => ">=",
            CompareOp::Gt => ">",
        };
        binary(symbol, this, other)
    }

    fn __neg__(&self) -> Result<Self> {
        self.unary("-")
    }

    fn __pos__(&self) -> Result<Self> {
        self.unary("+")
    }

    fn __abs__(&self) -> Result<Self> {
        self.unary("abs")
    }

    fn __invert__(&self) -> Result<Self> {
        self.unary("~")
    }

    /// The rule that `other` holds if this does.
    fn implies<'py>(this: &This<'py>, other: &Any<'py>) -> Result<Any<'py>> {
        binary("implies", this, other)
    }

    /// Whether it equals one of `values`.
    fn isin<'py>(this: &This<'py>, values: &Any<'py>) -> PyResult<Any<'py>> {
        this.py().import("replan._array")?.call_method1("among", (this, values))
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(format!(
            "`{}` has no truth value until the model is solved. For `and`, `or`, `not` and `if`, \
             write `&`, `|`, `~` and `implies`; for `a <= x <= b`, write `(a <= x) & (x <= b)`",
            short(&self.0)
        )))
    }

    fn __hash__(this: &Bound<'_, Self>) -> usize {
        this.as_ptr().addr() >> 4
    }

    fn __repr__(&self) -> Result<String> {
        guard(|| Ok(short(&self.0)))
    }

    /// The whole text, for a request.
    fn _formula(&self) -> Result<String> {
        guard(|| formula(&self.0))
    }

    fn _has_measure(&self) -> bool {
        self.0.has_measure()
    }

    /// A function of a goal.
    #[staticmethod]
    fn _measure(text: &str) -> Result<Self> {
        Term::new(Kind::Measure(text.into()), Vec::new()).map(Self)
    }

    #[staticmethod]
    fn _unpack(bytes: &[u8]) -> Result<Self> {
        guard(|| unpack(bytes).map(Self))
    }

    fn __reduce__<'py>(this: &This<'py>) -> Result<(Any<'py>, (Vec<u8>,))> {
        guard(|| Ok((this.get_type().getattr("_unpack")?, (pack(&this.get().0)?,))))
    }
}
