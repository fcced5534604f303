//! What the elements that work on pixels share. It is apart from the rest so that other plugins need no kernels.

pub mod frames;

use tenfoot_color::{InstructionSet, Renderer};

const INSTRUCTIONS_VARIABLE: &str = "TENFOOT_SIMD";

/// On the fastest instruction set, or on the one that the environment names. 0 `threads` is one for each core.
///
/// The error is a sentence for the user.
pub fn renderer(threads: u32) -> Result<Renderer, String> {
    let available = InstructionSet::available();
    let wanted = std::env::var(INSTRUCTIONS_VARIABLE).unwrap_or_default();
    let chosen =
        available.iter().find(|set| wanted.is_empty() || wanted.eq_ignore_ascii_case(set.name)).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|set| set.name).collect();
            format!("{INSTRUCTIONS_VARIABLE} is {wanted:?}, and this processor has only {}", names.join(", "))
        })?;
    Ok(Renderer::new(*chosen, threads as usize))
}
