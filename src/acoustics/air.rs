//! The speed of sound and its attenuation in air.

/// 0 °C.
const FREEZING_POINT_K: f64 = 273.15;
/// The reference temperature T₀ of ISO 9613-1, which is 20 °C.
const REFERENCE_TEMPERATURE_K: f64 = 293.15;
/// The triple point of water, T₀₁ in ISO 9613-1, annex B.
const TRIPLE_POINT_K: f64 = 273.16;
/// The speed of sound at the reference temperature (ISO 9613-1, eq. A.5).
const REFERENCE_SPEED_M_S: f64 = 343.2;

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
        REFERENCE_SPEED_M_S
            * ((self.temperature_c + FREEZING_POINT_K) / REFERENCE_TEMPERATURE_K).sqrt()
    }

    /// The energy attenuation coefficient m of a pure tone, by ISO 9613-1. Every number in the
    /// formulas is that of the standard.
    pub fn attenuation_per_m(self, frequency_hz: f64) -> f64 {
        let temperature_k = self.temperature_c + FREEZING_POINT_K;
        let relative_temperature = temperature_k / REFERENCE_TEMPERATURE_K;
        // The molar concentration of water vapour (eq. B.1 to B.3).
        let vapour_pct = self.humidity_pct
            * 10f64.powf(4.6151 - 6.8346 * (TRIPLE_POINT_K / temperature_k).powf(1.261));
        // The relaxation frequencies of oxygen and nitrogen (eq. 3 and 4).
        let oxygen_hz = 24.0 + 40400.0 * vapour_pct * (0.02 + vapour_pct) / (0.391 + vapour_pct);
        let nitrogen_hz = (9.0
            + 280.0 * vapour_pct * (-4.170 * (relative_temperature.powf(-1.0 / 3.0) - 1.0)).exp())
            / relative_temperature.sqrt();
        let frequency_squared = frequency_hz * frequency_hz;
        let relaxation = 0.01275 * (-2239.1 / temperature_k).exp()
            / (oxygen_hz + frequency_squared / oxygen_hz)
            + 0.1068 * (-3352.0 / temperature_k).exp()
                / (nitrogen_hz + frequency_squared / nitrogen_hz);
        // Eq. 5 without its factor 8.686 gives the attenuation of pressure in nepers per metre.
        // Energy falls twice as fast.
        2.0 * frequency_squared
            * (1.84e-11 * relative_temperature.sqrt()
                + relative_temperature.powf(-2.5) * relaxation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The attenuation for m = 1/m: 1000 × 10 lg e.
    const DB_PER_KM: f64 = 4343.0;

    #[test]
    fn attenuation_matches_the_table_of_iso_9613() {
        for (celsius, humidity, hz, db_per_km) in [
            (20.0, 50.0, 1000.0, 4.66),
            (20.0, 50.0, 1995.26, 9.86),
            (10.0, 70.0, 1000.0, 3.66),
            (10.0, 50.0, 3981.07, 46.7),
        ] {
            let attenuation = Climate::new(celsius, humidity).attenuation_per_m(hz) * DB_PER_KM;
            assert!(
                (attenuation / db_per_km - 1.0).abs() < 0.002,
                "{attenuation}"
            );
        }
    }
}
