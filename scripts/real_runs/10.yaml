title: What a fleet would save
text: >
  These runs of [notebook 10](../notebooks/10_business_case.ipynb) put real drivers on real
  day-ahead prices, though not on those that they paid. Where a year of prices does not cover a
  log's date, the same weekday and local time of that year stand in. Fees, wear and the price of a
  missed kWh are the notebook's assumptions. Money is in € per car and year, against charging at once.
runs:
  germany_2024:
    title: Norwegian homes, on Germany's prices of 2024
    command: >-
      v2g run 10 -p sessions_file $V2GLIB_DATA/charging/norway_homes.csv.gz
      -p vehicles_file $V2GLIB_DATA/charging/norway_homes_estimates.csv -p timezone Europe/Oslo
      -p prices_file $V2GLIB_DATA/markets/day_ahead_2017-2026.csv.gz
      -p prices_layout "column=DE, unit=EUR/MWh, start=2024, end=2024"
    table: business_case
    columns: &savings
      strategy: Strategy
      knows: Knows
      saving_per_car_year: [Saving, 1]
      low: [95 % from, 1]
      high: [To, 1]
      short_share: [Departures short, 1]
      peak_kw: [Peak (kW), 0]
    figure: savings
    text: >
      {% set smart = stored("10_germany_2024", "strategy", "knows").saving_per_car_year.smart %}
      {% set share = smart.soc / smart.departure %}
      The planner knows more in each step: the fleet's earlier stays (nothing), the driver's own
      (history), the state of charge (SOC), the true departure, and all future prices (foresight).
      With the SOC and a forecast of the departure, smart charging earns
      **{{ share | percent }}** of what it earns with the true departure. That
      {{ "meets" if share >= 0.4 else "falls short of" }} our aim of 40 %. This log has no stated
      departures. At JPL, below, stated times gave far less than the true ones.
    more:
      forecasts:
        title: Forecast and observed chances that a car is still there
        table: business_case_forecasts
        columns:
          forecast: Forecast of departures
          log_loss: [Log loss of a stay, 3]
          saving_per_car_year: [Saving with the SOC, 1]
        figure: calibration
        text: >
          {% set scores = stored("10_germany_2024_forecasts", "forecast") %}
          {% set lead = scores.loc["boosted"].drop("knows") - scores.loc["plain"].drop("knows") %}
          Both forecasts are judged on stays that they had not seen. The boosted one has the
          {{ "better" if lead.log_loss < 0 else "worse" }} likelihood, and it saves
          {{ lead.saving_per_car_year | abs | number(1) }} €
          {{ "more" if lead.saving_per_car_year > 0 else "less" }} than the plain one.
  markets:
    title: The same homes in six zones and nine years
    study: zones_and_years
    figure: zones_and_years_figure
    text: >
      {% set all = stored("10_markets", "zone", "year") %}
      {% set shares = all.smart_forecast / all.smart_known %}
      With known departures, smart charging saves from {{ all.smart_known.min() | number }} €
      ({{ all.smart_known.idxmin() | join(" ") }}) to {{ all.smart_known.max() | number }} €
      ({{ all.smart_known.idxmax() | join(" ") }}), and V2G adds at most
      {{ all.v2g_adds.max() | number }} € ({{ all.v2g_adds.idxmax() | join(" ") }}). A forecast
      keeps from {{ shares.min() | percent }} to {{ shares.max() | percent }} of the smart saving.
      The price of a missed kWh is the same in every year. A market is "too dear" for it if energy
      costs more in over 1 % of the hours, for a plan on forecasts then saves by leaving drivers short.


      DE is Germany, and the others are zones of Denmark, Norway and Sweden. Three
      zones lack a month of 2025 and are left out in that year; one missing hour of DK2 is filled.
      [The table](real-data/10_markets.csv) also has the bills.
  series:
    title: Quarter-hours against hours, and one publisher against another
    study: price_series
    columns:
      prices: Germany's prices
      bill: [Bill now, 0]
      smart_forecast: ["Smart, departures forecast", 1]
      smart_known: ["Smart, departures known", 1]
      v2g_adds: [V2G adds, 1]
    text: >
      {% set rows = stored("10_series", "prices") %}
      {% set smard = stored("11_imbalance", "strategy", "knows").saving_per_car_year %}
      {% set energinet = stored("10_germany_2024", "strategy", "knows").saving_per_car_year %}
      {% set gain = rows.iloc[0] / rows.iloc[1] - 1 %}
      The first two rows cover the same dates, from 1 October 2025 to 23 August 2026. With known
      departures, quarter-hours raise the saving of smart charging by
      {{ gain.smart_known | percent }}, and what V2G adds by {{ gain.v2g_adds | percent }}. The two
      series of 2024 disagree on 26 June, and V2G adds
      {{ (1 - rows.v2g_adds.iloc[3] / rows.v2g_adds.iloc[2]) | percent }} less on SMARD's. On
      forecasts it adds {{ (smard.v2g.soc - smard.smart.soc) | number(1) }} € there, against
      {{ (energinet.v2g.soc - energinet.smart.soc) | number(1) }} € on Energinet's, which the other
      runs of notebook 10 use.
  workplace:
    title: A US workplace, on Germany's prices of 2024
    command: >-
      v2g run 10 -p sessions_file $V2GLIB_DATA/charging/us_workplace.csv -p timezone Europe/Berlin
      -p prices_file $V2GLIB_DATA/markets/day_ahead_2017-2026.csv.gz
      -p prices_layout "column=DE, unit=EUR/MWh, start=2024, end=2024"
    text: >
      This log is of 2014 and 2015, and JPL's below is of 2019. Both meet European prices of another year
      on the same wall clock, so that noon in the log has the price of noon in Germany. They show what
      such drivers would save there, and say nothing of American tariffs.
  jpl:
    title: Stated departures at JPL in California, on Germany's prices of 2024
    command: >-
      v2g run 10 -p sessions_file $V2GLIB_DATA/charging/acn_jpl_2019.csv.gz
      -p timezone America/Los_Angeles -p prices_file $V2GLIB_DATA/markets/day_ahead_2017-2026.csv.gz
      -p prices_layout "column=DE, unit=EUR/MWh, start=2024, end=2024, timezone=Europe/Berlin"
    table: business_case
    rows: knows in ["soc", "stated", "departure"]
    columns: *savings
    text: >
      {% set smart = stored("10_jpl", "strategy", "knows").saving_per_car_year.smart %}
      The departures that drivers really stated add {{ (smart.stated - smart.soc) | number(1) }} € to
      smart charging on a forecast, which is
      {{ ((smart.stated - smart.soc) / (smart.departure - smart.soc)) | percent }} of what true ones
      would add. The log names no driver, and
      covers only September to December, so the yearly figures are scaled up from one season.
