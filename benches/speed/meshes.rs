//! Makes a finer mesh of the same room.

use std::fmt::Write;

use glam::DVec3;

use crate::recordings::Outcome;

/// An OBJ of plain triangles, with each edge divided into this many parts.
pub(crate) fn divided(mesh: &str, parts: u32) -> Outcome<String> {
    let (mut corners_m, mut divided) = (Vec::new(), String::new());
    for line in mesh.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["v", x, y, z] => corners_m.push(DVec3::new(x.parse()?, y.parse()?, z.parse()?)),
            ["f", a, b, c] => {
                let corner_m =
                    |number: &str| number.parse().map(|number: usize| corners_m[number - 1]);
                let (a, b, c) = (corner_m(a)?, corner_m(b)?, corner_m(c)?);
                let cells = (0..parts).flat_map(|u| (0..parts - u).map(move |v| (u, v)));
                for (u, v) in cells {
                    let pair = [
                        [(u, v), (u + 1, v), (u, v + 1)],
                        [(u + 1, v), (u + 1, v + 1), (u, v + 1)],
                    ];
                    for triangle in &pair[..if u + v + 1 < parts { 2 } else { 1 }] {
                        for &(u, v) in triangle {
                            let point_m = a
                                + (f64::from(u) * (b - a) + f64::from(v) * (c - a))
                                    / f64::from(parts);
                            writeln!(
                                divided,
                                "v {:.6} {:.6} {:.6}",
                                point_m.x, point_m.y, point_m.z
                            )?;
                        }
                        writeln!(divided, "f -3 -2 -1")?;
                    }
                }
            }
            _ => writeln!(divided, "{line}")?,
        }
    }
    Ok(divided)
}
