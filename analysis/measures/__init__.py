"""Objective measures. References come before estimates, and ratios are in decibels."""
