//! Gives errors the meaning that CEL gives them, at no cost to a run that has none.
//!
//! `error && false` is false, so a failing term cannot end the run. Its error is set aside, the rest
//! of its chain runs, and the way by which the chain is left says whether the error still counts.

use super::failure::Failure;
use super::machine::Machine;
use crate::bytecode::Guard;
use crate::value::Val;

impl<'r, 'a: 'r> Machine<'r, 'a> {
    #[inline]
    pub fn run(&mut self, pc: usize) -> Result<Val<'r>, Failure> {
        let end = self.chunk.ops.len();
        let exit = self.run_until(pc, end).or_else(|failure| self.recover(failure))?;
        Ok(if self.chunk.is_condition { Val::Bool(exit == end) } else { self.pop() })
    }

    #[cold]
    fn recover(&mut self, first: Failure) -> Result<usize, Failure> {
        let mut set_aside: Vec<(&Guard, Failure)> = Vec::new();
        let mut outcome = Err(first);
        loop {
            let pc = match outcome {
                Err(failure) => {
                    if let Some(recorder) = &mut self.recorder {
                        recorder.note_failure(failure.to_error(self.chunk));
                    }
                    let guard = self.chunk.side.sites[failure.pc].guard;
                    self.unwind(failure, guard, &mut set_aside)?
                }
                Ok(exit) => match set_aside.pop() {
                    None => return Ok(exit),
                    Some((guard, _)) if exit == guard.deciding_exit as usize => exit,
                    Some((guard, failure)) => self.unwind(failure, guard.outer, &mut set_aside)?,
                },
            };
            let end = set_aside
                .last()
                .map_or(self.chunk.ops.len(), |(guard, _)| guard.chain_end as usize);
            outcome = self.run_until(pc, end);
        }
    }

    /// Finds the nearest chain that has another term to try, and gives that term's address.
    fn unwind(
        &mut self,
        mut failure: Failure,
        mut next: Option<u32>,
        set_aside: &mut Vec<(&'r Guard, Failure)>,
    ) -> Result<usize, Failure> {
        while let Some(guard) = next.map(|index| &self.chunk.side.guards[index as usize]) {
            // Of several errors in one chain, the first is the one reported.
            if let Some((_, earlier)) = set_aside.pop_if(|(own, _)| own.chain == guard.chain) {
                failure = earlier;
            }
            if let Some(term) = guard.next_term {
                self.stack.truncate(guard.stack_depth as usize);
                set_aside.push((guard, failure));
                return Ok(term as usize);
            }
            next = guard.outer;
        }
        Err(failure)
    }
}
