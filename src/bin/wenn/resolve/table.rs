//! One context, answered for a person.

use wenn::unstable::{ResolvedExt, printable};
use wenn::{Error, Explanation, Resolution, Resolved};

use super::{Asked, in_brief};
use crate::columns::table;
use crate::output::{Output, Status, Stop};

impl<'a> Asked<'a> {
    pub fn print_table(
        &self,
        resolution: &mut Resolution<'a, '_>,
        output: &mut Output,
    ) -> Result<Status, Stop> {
        let mut errors: Vec<Error> = Vec::new();
        let (mut seen, mut has_answer) = (std::collections::HashSet::new(), false);
        let mut row = |id: &str, cells: Result<[String; 2], Error>| {
            has_answer |= cells.is_ok();
            let [value, origin] = cells.unwrap_or_else(|error| {
                let shown = format!("error[{}]", error.code());
                errors.extend(seen.insert(error.to_string()).then_some(error));
                [shown, String::new()]
            });
            [printable(id), value, origin]
        };
        let qualifiers: Vec<_> = self
            .qualifiers
            .iter()
            .map(|id| {
                row(id, resolution.qualifier(id).map(|answer| [answer.to_string(), String::new()]))
            })
            .collect();
        let cells = |resolved: Resolved<'_>| [in_brief(&resolved), printable(&resolved.origin())];
        let variables: Vec<_> =
            self.variables.iter().map(|id| row(id, resolution.variable(id).map(cells))).collect();

        let mut sections = Vec::new();
        if self.args.explain {
            sections.extend(self.explanations(resolution).iter().map(Explanation::to_string));
        } else if has_answer {
            sections.extend(
                [
                    table(["QUALIFIER", "VALUE", ""], &qualifiers),
                    table(["VARIABLE", "VALUE", "BY"], &variables),
                ]
                .into_iter()
                .flatten(),
            );
            sections.extend(
                resolution.traces().iter().map(|trace| format!("Traced by a policy:\n{trace}")),
            );
        }
        if !sections.is_empty() {
            output.line(sections.join("\n\n"))?;
        }
        output.diagnostics(
            &errors.iter().map(|error| error.diagnostics()[0].clone()).collect::<Vec<_>>(),
        );
        Ok(Status::failed_if(!errors.is_empty()))
    }
}
