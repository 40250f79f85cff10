/** Where mail for the site of site.js goes otherwise after the move. docs/from-postfixadmin.md lists each kind. */

export const INTENDED = {};
