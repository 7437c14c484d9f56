//! `options`: the best repair under each of many what-ifs.

use std::sync::Arc;

use csp_core::Constraint;
use dyncsp::Ranked;

use super::Replanner;
use super::appraiser::Appraiser;
use super::goals::Pursuit;
use crate::answer::{Answer, Compared, Offer, Status};
use crate::error::Error;
use crate::message::Message;
use crate::request::{Budget, Choices, WhatIfs};

impl Replanner {
    /// Repairs the plan under each what-if in turn, and ranks them. The plan stays as it is.
    pub fn options(&mut self, request: &WhatIfs) -> Result<Compared, Error> {
        let budget = self.begin(request.effort)?;
        if request.each.is_empty() {
            return Err(Message::about("each")
                .text(" must give the what-ifs, such as 'shift[][2] == 1'")
                .into());
        }
        self.suiting(&request.goals, &request.each, |this| this.compare(request, &budget))
    }

    fn compare(&mut self, request: &WhatIfs, budget: &Budget) -> Result<Compared, Error> {
        let (mut terms, baseline) = self.repair_terms(&request.repair(), budget)?;
        for text in &request.each {
            let members = self.with_names(text, |names, network| names.each(text, network));
            terms.what_ifs.extend(members.map_err(|error| Error::in_field("each", text, error))?);
        }
        terms.what_ifs = self.teamwork.part.of(terms.what_ifs);
        let texts = Arc::new(terms.what_ifs.clone());
        let Pursuit { mut study, appraiser, what_ifs } =
            self.pursue(terms, (baseline, Choices::default()), budget)?;
        let what_ifs: Vec<Vec<Constraint>> = what_ifs.into_iter().map(|it| vec![it]).collect();

        let mut answers = vec![Ranked::default(); what_ifs.len()];
        let mut hold = |answered: Option<(usize, &Ranked)>| {
            answered.into_iter().for_each(|(place, ranked)| answers[place] = ranked.clone());
            let (appraiser, texts, answers) =
                (Arc::clone(&appraiser), Arc::clone(&texts), answers.clone());
            self.handle.hold(move || Answer::Compared(ranking(&appraiser, &texts, &answers)));
        };
        hold(None);
        // The plain repair bounds every option, and is the best under those that it meets.
        let base = study.best(2.0 / (2 + what_ifs.len()) as f64, &mut |_| {});
        let found = base.and_then(|base| {
            study.what_ifs(&base, &what_ifs, &mut |place, ranked| hold(Some((place, ranked))))
        });
        self.handle.release();
        let found = found.map_err(|error| self.refuse_search(error))?;
        Ok(Compared { stats: study.stats(), ..ranking(&appraiser, &texts, &found) })
    }
}

fn ranking(appraiser: &Appraiser, texts: &[String], answers: &[Ranked]) -> Compared {
    let offer = |(text, ranked): (&String, _)| Offer {
        text: Some(text.clone()),
        ..appraiser.offer(ranked)
    };
    let mut options: Vec<_> = texts.iter().zip(answers).map(offer).collect();
    options.sort_by_cached_key(|it| {
        (
            it.status == Status::Unsat,
            it.changes.is_none(),
            Vec::from_iter(it.goals.iter().map(|goal| goal.value)),
        )
    });
    let status =
        if answers.iter().all(Ranked::is_settled) { Status::Complete } else { Status::Unknown };
    Compared { status, options, excused: appraiser.excused(), ..Compared::default() }
}
