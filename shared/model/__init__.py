"""Problems as their authors state them, with a truth function for each constraint."""
