# Costs for wfopt. Edit this file, and give it with --costs FILE. A kW is one of rated power.
# CWER is NREL's Cost of Wind Energy Review, 2024 edition, in dollars of 2023. We have its figures at second hand.
description: Turbines on flat land, in dollars of 2023
currency: USD 2023

# The share of the capital that is paid each year. It is our assumption.
# For a rate with no tax, give discount_rate_percent and lifetime_years instead.
fixed_charge_rate: 0.065

turbine_per_kw: 1090       # CWER
foundation_per_kw: 120     # CWER
other_per_kw: 700          # our assumption: CWER's 1968 for the whole plant, less those two, cables and roads
running_per_kw_year: 43    # CWER
road_per_m: 88             # LandBOSSE 2.6.4's validation cases give 86 to 90; the source gives no year
land_per_km2: 0            # up to a rotor diameter beyond the outer turbines; give a lease's present value

# Buried cables, with their trenches. Ratings and prices are our assumptions.
cables:
  - {voltage_kv: 34.5, current_a: 250, price_per_m: 50}
  - {voltage_kv: 34.5, current_a: 420, price_per_m: 70}
  - {voltage_kv: 34.5, current_a: 600, price_per_m: 100}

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
