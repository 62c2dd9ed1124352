//! No exported function can let a panic out: its whole body is one call of a guard.

use syn::{Expr, Item, ItemFn, Stmt};

/// The functions that catch the panics of what they are given. Each has a test in `src/guards.rs`.
const GUARDS: [&str; 8] = ["answer", "call", "condition", "free", "handle", "made", "other", "value_or"];

/// Whether `argument`, which is evaluated outside the guard, cannot panic.
fn is_inert(argument: &Expr) -> bool {
    match argument {
        Expr::Closure(_) | Expr::Lit(_) | Expr::Path(_) => true,
        Expr::MethodCall(call) => call.method == "as_ptr" && matches!(*call.receiver, Expr::Lit(_)),
        _ => false,
    }
}

fn is_guarded(function: &ItemFn) -> bool {
    let [Stmt::Expr(Expr::Call(call), _)] = &function.block.stmts[..] else { return false };
    let Expr::Path(callee) = &*call.func else { return false };
    GUARDS.iter().any(|guard| callee.path.is_ident(guard)) && call.args.iter().all(is_inert)
}

/// The functions with a foreign ABI at the top level of `source`.
fn exported(source: &str) -> Vec<ItemFn> {
    let function = |item| match item {
        Item::Fn(function) if function.sig.abi.is_some() => Some(function),
        _ => None,
    };
    syn::parse_file(source).unwrap().items.into_iter().filter_map(function).collect()
}

#[test]
fn every_exported_function_is_guarded() {
    let mut checked = 0;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap() {
        let path = file.unwrap().path();
        let source =
            std::fs::read_to_string(&path).expect("src/ must hold files only, or this test must descend");
        let functions = exported(&source);
        let symbols = source.matches("no_mangle").count() + source.matches("export_name").count();
        assert_eq!(functions.len(), symbols, "{} exports from a macro or an inner item", path.display());
        for function in &functions {
            assert!(
                is_guarded(function),
                "the body of {} must be one call of {GUARDS:?}",
                function.sig.ident
            );
        }
        checked += functions.len();
    }
    assert!(checked > 0);
}

#[test]
fn work_outside_a_guard_is_noticed() {
    let passes = |body: &str| is_guarded(&exported(&format!("extern \"C\" fn f() {{ {body} }}"))[0]);
    assert!(passes("answer(out, || work())"));
    for body in ["work()", "work(); call(|| Ok(()))", "answer(work(), || Ok(1))", "call(|| Ok(())).work()"] {
        assert!(!passes(body), "{body}");
    }
}
