use serde_json::Value;

use crate::support::*;

fn statuses(report: &Value) -> Vec<String> {
    let line = |entry: &Value| format!("{} {}", entry["id"].as_str().unwrap(), entry["status"].as_str().unwrap());
    report["requirements"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn all_that_does_not_rest_on_speed_passes_or_needs_hardware() {
    let sections =
        "5.1/T-0-1 5.1/T-0-2 5.1/T-0-3 5.1.1 5.1.2 5.1.3 5.1.4 5.1.5 5.1.6 5.1.7 5.1.8 5.1.9 5.3.8 5.3.9 5.5 5.8 hdr";
    let outcome =
        tenfoot(&[&["check", "--simulated", "--json"], &sections.split(' ').collect::<Vec<_>>()[..]].concat());
    let report = outcome.json();
    let failed: Vec<_> =
        report["requirements"].as_array().unwrap().iter().filter(|entry| entry["status"] == "fail").collect();
    assert_eq!((failed, outcome.status), (vec![], 0));
    for expected in ["5.1.2/C-1-11 pass", "5.8/T-1-1 needs-hardware", "5.1.9/C-2-2 not-applicable"] {
        assert!(statuses(&report).contains(&expected.into()), "{expected}");
    }
}

#[test]
fn a_row_is_decoded_and_encoded_at_its_size_and_says_how_fast() {
    let report = tenfoot(&["check", "5.3.2", "5.2.1/C-1-1", "--json"]).json();
    assert_eq!(statuses(&report).len(), 2);
    for entry in report["requirements"].as_array().unwrap() {
        assert!(entry["status"] == "pass" || entry["too_slow"] == true, "{entry}");
        assert!(
            ["176x144", "frames/s"].iter().all(|part| entry["evidence"].as_str().unwrap().contains(part)),
            "{entry}"
        );
    }
    assert!(tenfoot(&["check", "5.1.1/C"]).err.ends_with("no section or requirement is named 5.1.1/C\n"));
}

#[test]
fn a_plugin_that_is_taken_away_makes_its_requirements_fail_in_every_format() {
    let prefix = prefix_without("lib/gstreamer-1.0/libgsttvaac.so");
    let [html, junit] = ["report.html", "report.xml"].map(|name| prefix.path().join(name));
    let mut command = without_desktop(prefix.path().join("bin/tenfoot"));
    let outcome = Outcome::of(
        command.args(["check", "5.1/T-0-1", "5.1.5/C-0-1", "--json", "--html"]).arg(&html).arg("--junit").arg(&junit),
    );
    assert_eq!(
        (outcome.status, statuses(&outcome.json())),
        (1, vec!["5.1/T-0-1 fail".into(), "5.1.5/C-0-1 pass".into()])
    );
    assert!(outcome.json()["requirements"][0]["evidence"].as_str().unwrap().contains("tvaacenc"));
    let [html, junit] = [html, junit].map(|path| std::fs::read_to_string(path).unwrap());
    assert!(html.contains(r#"<tr class="fail" id="5.1/T-0-1">"#) && !html.contains("http"));
    assert!(junit.contains(r#"tests="2" failures="1" skipped="0""#) && junit.contains("<failure message="));
}
