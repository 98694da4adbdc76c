//! The speed of sound and its attenuation in air.

/// The state of the air in a room, at sea-level pressure.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Climate {
    /// Temperature in °C.
    pub temperature_c: f64,
    /// Relative humidity in percent.
    pub humidity_pct: f64,
}

impl Default for Climate {
    fn default() -> Self {
        Self::new(20.0, 50.0)
    }
}

impl Climate {
    /// Air at this temperature and relative humidity.
    pub fn new(temperature_c: f64, humidity_pct: f64) -> Self {
        Self {
            temperature_c,
            humidity_pct,
        }
    }

    /// c = 343.2 √(T / 293.15 K) (ISO 9613-1, eq. A.5).
    pub fn speed_of_sound_m_s(self) -> f64 {
        343.2 * ((self.temperature_c + 273.15) / 293.15).sqrt()
    }

    /// The energy attenuation coefficient m of a pure tone (ISO 9613-1, eq. 3 to 5 and B.1 to B.3).
    pub fn attenuation_per_m(self, frequency_hz: f64) -> f64 {
        let kelvin = self.temperature_c + 273.15;
        let ratio = kelvin / 293.15;
        let vapour_pct =
            self.humidity_pct * 10f64.powf(4.6151 - 6.8346 * (273.16 / kelvin).powf(1.261));
        let oxygen_hz = 24.0 + 40400.0 * vapour_pct * (0.02 + vapour_pct) / (0.391 + vapour_pct);
        let nitrogen_hz = (9.0
            + 280.0 * vapour_pct * (-4.170 * (ratio.powf(-1.0 / 3.0) - 1.0)).exp())
            / ratio.sqrt();
        let squared = frequency_hz * frequency_hz;
        let relaxation = 0.01275 * (-2239.1 / kelvin).exp() / (oxygen_hz + squared / oxygen_hz)
            + 0.1068 * (-3352.0 / kelvin).exp() / (nitrogen_hz + squared / nitrogen_hz);
        // The standard's bracket is in nepers of pressure; energy falls twice as fast.
        2.0 * squared * (1.84e-11 * ratio.sqrt() + ratio.powf(-2.5) * relaxation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attenuation_matches_the_table_of_iso_9613() {
        for (celsius, humidity, hz, db_per_km) in [
            (20.0, 50.0, 1000.0, 4.66),
            (20.0, 50.0, 1995.26, 9.86),
            (10.0, 70.0, 1000.0, 3.66),
            (10.0, 50.0, 3981.07, 46.7),
        ] {
            let found = Climate::new(celsius, humidity).attenuation_per_m(hz) * 4343.0;
            assert!((found / db_per_km - 1.0).abs() < 0.002, "{found}");
        }
    }
}
