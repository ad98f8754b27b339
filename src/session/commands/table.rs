//! Every command.

use super::{
    Argument, Command, Handler, editing, files, help, inspect, logics, patterns, plan, questions,
    script, witnesses,
};
use crate::diagnostic::{Error, ErrorCode, Span};
use crate::session::check::check;
use crate::session::interpreter::Interpreter;
use crate::session::load::load;
use crate::session::outcome::Reply;
use crate::session::state::State;
use crate::session::suggesting::{accept, suggest};

pub static COMMANDS: &[Command] = &[
    Command {
        name: "load",
        usage: ":load FILE... [OPTIONS]",
        help: "Load traces, reference data, a script or an ISL spec.",
        example: ":load shop.jsonl --by kind",
        argument: Argument::Files,
        handler: Handler::Step(|interpreter, rest| load(interpreter, rest, script::run)),
    },
    Command {
        name: "follow",
        usage: ":follow",
        help: "Load what the loaded files gain, and report invariants as they change, until Ctrl-C.",
        example: ":follow",
        argument: Argument::None,
        handler: Handler::Action(|_, _, _| Ok(Reply::Follow)),
    },
    Command {
        name: "explain",
        usage: ":explain [N | NAME | EXPR] [--full]",
        help: "Show why the last cell, cell N, an invariant or an expression has its value.",
        example: ":explain 2 --full",
        argument: Argument::Expression,
        handler: Handler::Query(questions::explain),
    },
    Command {
        name: "witnesses",
        usage: ":witnesses [N | NAME | EXPR] [--all]",
        help: "List the counterexamples, witnesses and undecided instances.",
        example: ":witnesses 2",
        argument: Argument::Expression,
        handler: Handler::Query(witnesses::list),
    },
    Command {
        name: "plan",
        usage: ":plan [N | NAME | EXPR]",
        help: "Show what a claim indexes and what it scans, without running it.",
        example: ":plan forall (r: Refund) exists (p: Payment) p.id == r.payment",
        argument: Argument::Expression,
        handler: Handler::Query(plan::show),
    },
    Command {
        name: "check",
        usage: ":check",
        help: "Check every invariant, and every contract on every recorded call.",
        example: ":check",
        argument: Argument::None,
        handler: Handler::Query(|interpreter, _| check(interpreter)),
    },
    Command {
        name: "universe",
        usage: ":universe [TYPE] [--all]",
        help: "List the types with their sizes, or one type's values with their origins.",
        example: ":universe Payment",
        argument: Argument::Type,
        handler: Handler::Query(inspect::universe),
    },
    Command {
        name: "fields",
        usage: ":fields [TYPE] [FIELD]",
        help: "Show what is in the events or in a type: each field, or all about one.",
        example: ":fields Payment amount",
        argument: Argument::TypeOrField,
        handler: Handler::Query(inspect::fields),
    },
    Command {
        name: "patterns",
        usage: ":patterns [FIELD] [--all]",
        help: "Group the messages by their templates, each as a type that can be pasted.",
        example: ":patterns",
        argument: Argument::TypeOrField,
        handler: Handler::Query(patterns::patterns),
    },
    Command {
        name: "suggest",
        usage: ":suggest [TYPE]",
        help: "Propose invariants that the events keep, and list those that they nearly keep.",
        example: ":suggest",
        argument: Argument::Type,
        handler: Handler::Query(suggest),
    },
    Command {
        name: "accept",
        usage: ":accept N... | all",
        help: "Declare those of the last suggestions as cells.",
        example: ":accept 1 3-5",
        argument: Argument::OneOf(&["all"]),
        handler: Handler::Action(accept),
    },
    Command {
        name: "plot",
        usage: ":plot [N | NAME | EXPR]",
        help: "Draw a histogram, counts, a series over time, or where a claim fails.",
        example: ":plot count_by(trace, e => floor(time(e), 1m))",
        argument: Argument::Expression,
        handler: Handler::Query(questions::plot),
    },
    Command {
        name: "vars",
        usage: ":vars",
        help: "List the variables, functions, invariants and operations.",
        example: ":vars",
        argument: Argument::None,
        handler: Handler::Query(|interpreter, _| Ok(inspect::variables(interpreter.scope()))),
    },
    Command {
        name: "show",
        usage: ":show [N | EXPR]",
        help: "Print a value with nothing cut.",
        example: ":show trace[0]",
        argument: Argument::Expression,
        handler: Handler::Query(questions::show),
    },
    Command {
        name: "logic",
        usage: ":logic [kleene | mccarthy | classical | nil]",
        help: "Show or set how unknowns combine.",
        example: ":logic mccarthy",
        argument: Argument::OneOf(&["kleene", "mccarthy", "classical", "nil"]),
        handler: Handler::Step(logics::set_logic),
    },
    Command {
        name: "strict",
        usage: ":strict [on | off]",
        help: "Show or set whether a final unknown counts as false.",
        example: ":strict on",
        argument: Argument::OneOf(&["on", "off"]),
        handler: Handler::Step(logics::set_strict),
    },
    Command {
        name: "world",
        usage: ":world [closed | open]",
        help: "Show or set whether more values and events may still come.",
        example: ":world open",
        argument: Argument::OneOf(&["closed", "open"]),
        handler: Handler::Step(logics::set_world),
    },
    Command {
        name: "defined",
        usage: ":defined EXPR",
        help: "Print and evaluate the condition under which an expression has a value.",
        example: ":defined s / n > xs[i]",
        argument: Argument::Expression,
        handler: Handler::Query(logics::defined),
    },
    Command {
        name: "compare",
        usage: ":compare EXPR",
        help: "Evaluate an expression in all four logics.",
        example: ":compare 1 / 0 > 1 or true",
        argument: Argument::Expression,
        handler: Handler::Query(logics::compare),
    },
    Command {
        name: "table",
        usage: ":table EXPR",
        help: "Print the truth table over the variables that have no value.",
        example: ":table p implies q",
        argument: Argument::Expression,
        handler: Handler::Query(logics::truth_table),
    },
    Command {
        name: "cells",
        usage: ":cells",
        help: "List the notebook so far.",
        example: ":cells",
        argument: Argument::None,
        handler: Handler::Aside(|interpreter, _| Ok(inspect::cells(interpreter.notebook))),
    },
    Command {
        name: "edit",
        usage: ":edit N [CELL]",
        help: "Change cell N, and run the later cells again.",
        example: ":edit 2",
        argument: Argument::Cell,
        handler: Handler::Action(editing::edit),
    },
    Command {
        name: "delete",
        usage: ":delete N",
        help: "Remove cell N, and run the later cells again.",
        example: ":delete 2",
        argument: Argument::Cell,
        handler: Handler::Action(editing::delete),
    },
    Command {
        name: "undo",
        usage: ":undo",
        help: "Take back the last cell, or the last change to the notebook.",
        example: ":undo",
        argument: Argument::None,
        handler: Handler::Action(editing::undo),
    },
    Command {
        name: "rerun",
        usage: ":rerun [N]",
        help: "Run the notebook again, from the start or from cell N, reading its files afresh.",
        example: ":rerun",
        argument: Argument::Cell,
        handler: Handler::Action(editing::rerun),
    },
    Command {
        name: "save",
        usage: ":save FILE [--force]",
        help: "Write the notebook and its results as a session file.",
        example: ":save refunds.tri",
        argument: Argument::File,
        handler: Handler::Action(files::save),
    },
    Command {
        name: "replay",
        usage: ":replay FILE",
        help: "Run a session file in place of this notebook, and report what differs.",
        example: ":replay refunds.tri",
        argument: Argument::File,
        handler: Handler::Action(files::replay),
    },
    Command {
        name: "export",
        usage: ":export FILE [--force]",
        help: "Write the notebook (.md, .html), or the last value or witnesses (.csv, .jsonl).",
        example: ":export refunds.html",
        argument: Argument::File,
        handler: Handler::Action(files::export),
    },
    Command {
        name: "reset",
        usage: ":reset [--forget]",
        help: "Forget every value and declaration. The logic, strict mode and the world stay. \
               `--forget` also frees their memory, and cannot be undone.",
        example: ":reset",
        argument: Argument::OneOf(&["--forget"]),
        handler: Handler::Step(reset),
    },
    Command {
        name: "help",
        usage: ":help [TOPIC]",
        help: "Explain a command, a function, or a part of the language.",
        example: ":help forall",
        argument: Argument::Topic,
        handler: Handler::Aside(|_, topic| help::help(topic, COMMANDS)),
    },
    Command {
        name: "quit",
        usage: ":quit",
        help: "Leave. So does Ctrl-D.",
        example: ":quit",
        argument: Argument::None,
        handler: Handler::Aside(|_, _| Ok(Reply::Quit)),
    },
];

fn reset(interpreter: &mut Interpreter<'_>, rest: &Span) -> Result<Reply, Error> {
    let note = match rest.text() {
        "" => "forgot every value and declaration; `:undo` brings them back",
        "--forget" => "forgot every value and declaration for good, and freed their memory",
        _ => {
            return Err(
                Error::new(ErrorCode::Syntax, "`:reset` takes `--forget` or nothing").at(rest)
            );
        }
    };
    interpreter.state = State::new(interpreter.settings());
    interpreter.ends_history = !rest.text().is_empty();
    Ok(Reply::Note(note.to_owned()))
}
