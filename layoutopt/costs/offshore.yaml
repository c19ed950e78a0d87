# Costs for wfopt. Edit this file, and give it with --costs FILE. A kW is one of rated power.
# CWER is NREL's Cost of Wind Energy Review, 2024 edition, in dollars of 2023, here at 0.924 EUR a dollar.
# We have its figures at second hand. IEA 2200 is the set-up of the IEA Wind 2200-22-MW plant (draft, 2026).
description: Fixed offshore turbines on monopiles, in euros of 2023
currency: EUR 2023

# The share of the capital that is paid each year. It is our assumption, a little above the 0.0641 that
# CWER's real rate gives with no tax. For that, give discount_rate_percent: 4.01 and lifetime_years: 25 instead.
fixed_charge_rate: 0.0676

turbine_per_kw: 1635       # CWER: 1770 dollars
other_per_kw: 2428         # substations, export, installation and the rest: IEA 2200's 4063, less the turbine
running_per_kw_year: 125   # CWER: 135 dollars
road_per_m: 0
land_per_km2: 0            # up to a rotor diameter beyond the outer turbines; a lease is mostly paid already

# DTU's monopile, from its package costmodels 0.2.3: (1.5e6 + 1e5 h + 1000 h²) / 7540 at a depth of h metres.
# The source gives no year. A table serves too: {depth_m: [20, 30, 40], price: [616, 698, 784]}.
foundation_per_kw: {polynomial: [198.938992, 13.26259947, 0.1326259947]}
default_depth_m: 34        # CWER's site; it applies without --depth

# The currents are those of the IEA Wind 740-10-MW plant (2024). The prices are IEA 2200's, for thicker cables.
cables:
  - {voltage_kv: 66, current_a: 300, cross_section_mm2: 95, price_per_m: 368.9}
  - {voltage_kv: 66, current_a: 480, cross_section_mm2: 240, price_per_m: 428.9}
  - {voltage_kv: 66, current_a: 655, cross_section_mm2: 500, price_per_m: 737.1}

# The defaults of NREL's System Advisor Model (PySAM 7.1.1, 2025), in groups. The farm's own wakes are in the AEP.
losses_percent:
  availability: 5.5012
  electrical: 2.0081
  turbine performance: 3.9545
  environment: 2.3982
  curtailment: 2.8035
  wakes of other farms: 1.1

# Standard deviations of the energy, not of the wind speed. This is the same model's default total, which
# covers all causes. If you list your own, add yearly_variation_percent and the years that P90 is for.
uncertainties_percent:
  all causes: 12.085
