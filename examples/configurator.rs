//! A product configurator: after each choice it shows what is still possible, and it explains a dead end.

use arcwise::constraints::element;
use arcwise::{Constraint, Engine, Error, Model, Options};

const FRAMES: [&str; 3] = ["city", "road", "mountain"];
const BRAKES: [&str; 2] = ["rim", "disc"];

fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let (frame, brakes, motor) = (model.int_var(0..3)?, model.int_var(0..2)?, model.bool_var()?);
    let (base, price) = (model.int_var(0..)?, model.int_var(0..)?);
    model.post(element(frame, [400, 900, 700], base))?;
    model.post(price.equals(base + 150 * brakes + 800 * motor))?;
    model.post(frame.equals(2).implies(brakes.equals(1)))?;
    model.post(motor.equals(1).implies(frame.differs(1) & brakes.equals(1)))?;

    let wishes: [(&str, Constraint); 4] = [
        ("not a city bike", frame.differs(0).into()),
        ("disc brakes", brakes.equals(1).into()),
        ("under 1,500", price.less_than(1500).into()),
        ("a motor", motor.into()),
    ];
    let mut engine = Engine::new(&model, &Options::default())?;
    engine.push()?;
    for (wish, constraint) in &wishes {
        engine.post(constraint.clone())?;
        if !engine.propagate()? {
            break;
        }
        let names = |x, names: &[&'static str]| {
            engine.domain(x).map(|left| left.values().map(|i| names[i as usize]).collect::<Vec<_>>())
        };
        println!(
            "{wish}: frames {:?}, brakes {:?}, from {}",
            names(frame, &FRAMES)?,
            names(brakes, &BRAKES)?,
            engine.min(price)?
        );
    }
    engine.pop()?;

    let conflict = engine.conflict(&wishes.clone().map(|wish| wish.1))?.unwrap_or_default();
    let blamed: Vec<&str> = conflict.into_iter().map(|place| wishes[place].0).collect();
    println!("these cannot all be had: {blamed:?}");
    assert_eq!(blamed, ["not a city bike", "under 1,500", "a motor"]);
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
