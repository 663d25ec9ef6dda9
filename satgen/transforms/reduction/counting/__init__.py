"""Counting markings from reduction equations, after Berthomieu, Le Botlan and Dal Zilio (2018, 2020).

Each rule leaves a smaller net and a linear equation between its markings and those of the net before.
The original markings are the solutions of these equations over the markings of the reduced net.
"""
