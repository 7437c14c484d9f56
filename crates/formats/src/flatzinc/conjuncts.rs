//! Takes apart the conjunction that a call of `replan_require` requires, so that each turn of a
//! loop is a call with a path of its own again.

use super::program::{Call, List, Program, Term};

const REQUIRE: &str = "replan_require";

pub(super) fn separate(program: &mut Program<'_>) {
    let (definers, uses) = (program.definers(), program.uses());
    let item = |program: &Program<'_>, path: Option<u32>| {
        path.and_then(|path| Some(program.text(path).split(';').next()?.to_owned()))
    };
    let mut place = 0;
    while let Some(&Call { predicate, arguments, line, path, name, .. }) = program.calls.get(place)
    {
        place += 1;
        let (REQUIRE, &[Term::Variable(required), number]) = (predicate, program.list(arguments))
        else {
            continue;
        };
        let Some(definer) = definers[required as usize].map(|call| call as usize) else { continue };
        // An expression that an earlier item has too comes with the path of that item.
        let inner = program.calls[definer].path;
        let path = if item(program, inner) == item(program, path) { inner } else { path };
        program.calls[place - 1].path = path;

        let conjuncts = match (
            program.calls[definer].predicate,
            program.list(program.calls[definer].arguments),
        ) {
            ("array_bool_and", [conjuncts, _]) => program.entries(conjuncts).to_vec(),
            _ => continue,
        };
        for conjunct in conjuncts {
            let arguments = program.add_list([conjunct, number]);
            program.calls.push(Call { path, name, ..Call::new(REQUIRE, arguments, line) });
        }
        let nothing = || Call::new("replan_plan_nothing", List::default(), line);
        program.calls[place - 1] = nothing();
        if uses[required as usize] <= 2 {
            program.calls[definer] = nothing();
        }
    }
}
