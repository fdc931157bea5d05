"""Spreadsheets: lists of jobs, workbooks that hold any instance, and schedules."""
