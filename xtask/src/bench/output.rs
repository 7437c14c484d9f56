//! Reads what solvers print: JSON, the XCSP3 competition's lines, or MiniZinc's markers.

use std::sync::LazyLock;

use regex_lite::Regex;
use serde::Deserialize;
use serde_json::Value;

use super::answer::{Answer, Status};
use super::case::Job;

static COLOUR: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\x1b\[[0-9;]*m").expect("it is well formed"));

/// An answer, and its solution as the text of a plan file.
pub type Reading = (Answer, Option<String>);

/// `None` if `output` is in no known form.
pub fn read(job: Job, output: &str) -> Option<Reading> {
    let output = COLOUR.replace_all(output, "");
    if job == Job::Minizinc {
        return minizinc(&output);
    }
    let object = |text: &str| serde_json::from_str(text).ok().filter(Value::is_object);
    match object(&output).or_else(|| output.lines().rev().find_map(object)) {
        Some(object) => json(job, &object),
        None => competition(&output),
    }
}

fn json(job: Job, object: &Value) -> Option<Reading> {
    let integer = |key: &str| object[key].as_i64();
    let (objective, bound) = match job {
        // A peer's repair is an optimisation like any other; replan's reports the model's too.
        Job::Repair if integer("lower_bound").is_some() || integer("distance").is_some() => {
            (integer("distance"), integer("lower_bound"))
        }
        _ => (integer("objective"), integer("bound")),
    };
    let count = object["count"].as_str().map(String::from);
    let volumes = object["inner_volume"].as_f64().zip(object["boundary_volume"].as_f64());
    let answer = Answer {
        status: Status::deserialize(&object["status"]).ok()?,
        objective,
        bound,
        count: count.or_else(|| Some(object["count"].as_u64()?.to_string())),
        least_volume: volumes.map(|(inner, _)| inner),
        most_volume: volumes.map(|(inner, boundary)| inner + boundary),
        stated_seconds: object["seconds"].as_f64(),
        ..Answer::default()
    };
    let solution = object.get("solution").filter(|solution| solution.is_object());
    Some((answer, solution.map(|solution| format!(r#"{{"solution": {solution}}}"#))))
}

fn competition(output: &str) -> Option<Reading> {
    let after = |start: &'static str| output.lines().filter_map(move |it| it.strip_prefix(start));
    let last_word = |start| after(start).next_back()?.split_whitespace().next();
    let objective = last_word("o ").and_then(|word| word.parse().ok());
    let status = match last_word("s ") {
        Some("OPTIMUM") => Status::Optimal,
        Some("SATISFIABLE") => Status::Sat,
        Some("UNSATISFIABLE") => Status::Unsat,
        // A solver that is stopped has still found what it announced.
        Some("UNKNOWN") | None if objective.is_some() => Status::Sat,
        Some("UNKNOWN") => Status::Unknown,
        _ => return None,
    };
    let stated_seconds = last_word("d SECONDS ").and_then(|word| word.parse().ok());
    let values: String = after("v ").map(|line| format!("v {line}\n")).collect();
    let answer = Answer { status, objective, stated_seconds, ..Answer::default() };
    Some((answer, (!values.is_empty()).then_some(values)))
}

fn minizinc(output: &str) -> Option<Reading> {
    let (mut answer, mut solution, mut is_marked) = (Answer::default(), None, false);
    let (mut values, mut objective) = (String::new(), None);
    for line in output.lines() {
        match line {
            "----------" => {
                (answer.status, answer.objective) = (Status::Sat, objective.take());
                solution = Some(std::mem::take(&mut values));
            }
            "==========" => answer.status = Status::Optimal,
            "=====UNSATISFIABLE=====" => answer.status = Status::Unsat,
            "=====ERROR=====" => return None,
            _ if line.starts_with("=====") => {}
            _ => {
                match line.strip_prefix("_objective = ") {
                    Some(value) => objective = value.trim_end_matches(';').parse().ok(),
                    None => values.extend([line, "\n"]),
                }
                continue;
            }
        }
        is_marked = true;
    }
    is_marked.then_some((answer, solution))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(job: Job, output: &str) -> Option<(Status, Option<i64>)> {
        read(job, output).map(|(answer, _)| (answer.status, answer.objective))
    }

    #[test]
    fn competition_lines() {
        let log = "c hello\no 9 0.1\n\x1b[92mo -4\x1b[0m  0.2\n {'x': 1}\n\x1b[92ms OPTIMUM FOUND\x1b[0m\n\
                   v <instantiation>\nv </instantiation>\nd SECONDS 0.25\n";
        let (answer, solution) = read(Job::Solve, log).unwrap();
        assert_eq!((answer.status, answer.objective), (Status::Optimal, Some(-4)));
        assert_eq!(answer.stated_seconds, Some(0.25));
        assert_eq!(solution.unwrap(), "v <instantiation>\nv </instantiation>\n");
        assert_eq!(verdict(Job::Solve, "o 7\n"), Some((Status::Sat, Some(7))));
        assert_eq!(verdict(Job::Solve, "s UNSATISFIABLE\n"), Some((Status::Unsat, None)));
        assert_eq!(verdict(Job::Solve, "s UNKNOWN\n"), Some((Status::Unknown, None)));
        assert_eq!(verdict(Job::Solve, "s UNSUPPORTED\n"), None);
        assert_eq!(verdict(Job::Solve, "out of memory\n"), None);
    }

    #[test]
    fn json_objects() {
        let ours = "{\n\"status\": \"sat\", \"objective\": 80, \"distance\": 3, \"lower_bound\": 2,\n\
                    \"solution\": {\"x\": 1}, \"stats\": {\"seconds\": 1.5}\n}";
        let (answer, solution) = read(Job::Repair, ours).unwrap();
        assert_eq!((answer.objective, answer.bound), (Some(3), Some(2)));
        assert_eq!(answer.stated_seconds, None);
        assert_eq!(solution.unwrap(), r#"{"solution": {"x":1}}"#);

        let theirs = "loading\n{\"status\": \"optimal\", \"objective\": 4, \"seconds\": 0.5}\n";
        let (answer, solution) = read(Job::Repair, theirs).unwrap();
        assert_eq!((answer.objective, answer.stated_seconds, solution), (Some(4), Some(0.5), None));

        let answer = |job, text| read(job, text).unwrap().0;
        assert_eq!(answer(Job::Count, r#"{"status":"complete","count":92}"#).count.unwrap(), "92");
        let paving = r#"{"status": "complete", "inner_volume": 3, "boundary_volume": 0.5}"#;
        assert_eq!(answer(Job::Pave, paving).most_volume, Some(3.5));
        assert_eq!(verdict(Job::Solve, r#"{"status": "fine"}"#), None);
    }

    #[test]
    fn minizinc_markers() {
        let two = "x = 1;\n_objective = 5;\n----------\nx = 2;\n_objective = 3;\n----------\n";
        let torn = format!("{two}x = 3;\n_objective = 1;\n");
        assert_eq!(verdict(Job::Minizinc, &torn), Some((Status::Sat, Some(3))));
        assert_eq!(read(Job::Minizinc, &torn).unwrap().1.unwrap(), "x = 2;\n");
        let verdict = |output: &str| verdict(Job::Minizinc, output);
        assert_eq!(verdict(&format!("{two}==========\n")), Some((Status::Optimal, Some(3))));
        assert_eq!(verdict("=====UNSATISFIABLE=====\n"), Some((Status::Unsat, None)));
        assert_eq!(verdict("=====UNKNOWN=====\n"), Some((Status::Unknown, None)));
        assert_eq!((verdict("=====ERROR=====\n"), verdict("")), (None, None));
    }
}
