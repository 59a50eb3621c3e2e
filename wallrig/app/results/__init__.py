"""The Results page: any record, its results, its report and its exports."""
