//! Every requirement, in our own words, with its test. One that has no id gets `TF-` and a number, which never changes.

mod codecs;
mod guide;
mod television;
mod video;

use super::lab::{Finding, Lab, Outcome};

type Test = Box<dyn Fn(&Lab, &str) -> Outcome>;

pub struct Requirement {
    pub id: String,
    /// Its number and its title.
    pub section: (&'static str, &'static str),
    pub level: &'static str,
    pub text: &'static str,
    pub test: Test,
}

const MUST: &str = "must";
const SHOULD: &str = "should";
const MAY: &str = "may";

#[derive(Default)]
struct Catalogue {
    section: (&'static str, &'static str),
    requirements: Vec<Requirement>,
}

impl Catalogue {
    fn section(&mut self, number: &'static str, title: &'static str) {
        self.section = (number, title);
    }

    /// An id with no slash is one of the section's own.
    fn add(
        &mut self,
        id: &str,
        level: &'static str,
        text: &'static str,
        test: impl Fn(&Lab, &str) -> Outcome + 'static,
    ) {
        let id = if id.contains('/') { id.into() } else { format!("{}/{id}", self.section.0) };
        self.requirements.push(Requirement { id, section: self.section, level, text, test: Box::new(test) });
    }

    fn skip(&mut self, id: &str, level: &'static str, text: &'static str, reason: &'static str) {
        self.add(id, level, text, move |_, _| Ok(Finding::NotApplicable(reason.into())));
    }

    /// One on the Android platform itself, with what stands for it here, if anything does.
    fn android(&mut self, id: &str, level: &'static str, text: &'static str, counterpart: &'static str) {
        let reason = ["it is about the Android platform", counterpart].join("; ").trim_end_matches("; ").to_owned();
        self.add(id, level, text, move |_, _| Ok(Finding::NotApplicable(reason.clone())));
    }
}

pub fn all() -> Vec<Requirement> {
    let mut catalogue = Catalogue::default();
    [television::add, codecs::add, video::add, guide::add].iter().for_each(|add| add(&mut catalogue));
    catalogue.requirements
}

#[test]
fn ids_are_unique_and_cover_the_tables() {
    let ids: std::collections::HashSet<_> = all().into_iter().map(|requirement| requirement.id).collect();
    assert_eq!(ids.len(), all().len());
    assert!(tenfoot_requirements::ROWS.iter().all(|row| ids.contains(row.requirement)));
}
