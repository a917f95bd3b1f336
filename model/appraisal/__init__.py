"""Project appraisal: cash flows, cost-benefit under the risk of stopping, and event trees."""
